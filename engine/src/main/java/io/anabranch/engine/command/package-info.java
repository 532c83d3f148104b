/**
 * The commands. It may use all packages but {@code client}.
 *
 * <ul>
 *   <li>{@code CommandTable} declares each once, in the classes named {@code *Rows}.
 *   <li>{@code Runner} takes a request through {@code Admission} and {@code Router} to its handler.
 *   <li>A handler, mostly in a class named {@code *Commands}, gets a {@code Call}: it reads its
 *       arguments, uses the keyspace and writes a reply.
 *   <li>What cannot run at once in a shard here goes to {@code Forwarding}, {@code OrderedCalls} or
 *       {@code StrictCalls}.
 *   <li>{@code Session} is one connection's state, {@code Node} what all share, and {@code Turn}
 *       what waits for the commit.
 * </ul>
 */
package io.anabranch.engine.command;
