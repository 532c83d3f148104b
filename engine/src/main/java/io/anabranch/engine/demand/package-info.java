/**
 * Copies that follow requests (Rabinovich and others, 1999). It only writes guests into the system
 * shard; {@code member} then moves the shards as for any change of owners.
 */
package io.anabranch.engine.demand;
