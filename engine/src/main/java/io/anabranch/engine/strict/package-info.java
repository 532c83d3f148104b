/**
 * The strict mode. Each step of a shard's chain is a batch that a quorum of the epoch has accepted,
 * by Paxos; epochs are from Rabinovich and Lazowska (1992). A replica holds only chosen batches, so
 * it catches up like any other. It may use the serial package, and all below that.
 */
package io.anabranch.engine.strict;
