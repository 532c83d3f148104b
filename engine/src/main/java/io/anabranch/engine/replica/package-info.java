/**
 * One copy of a shard: its store and its clock, and the batches of effects that move both. Uses the
 * store; knows nothing of commands, files or peers.
 */
package io.anabranch.engine.replica;
