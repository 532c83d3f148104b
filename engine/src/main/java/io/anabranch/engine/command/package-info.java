/**
 * The commands: one table, and a class of handlers for each family. A handler reads its arguments,
 * uses the keyspace and writes a reply; it never sees a socket, a log or a peer.
 */
package io.anabranch.engine.command;
