package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import java.util.Set;

/**
 * What this node knows of all members, as far as clean-up depends on it.
 *
 * @param onDuty whether this node, of those in touch, does the clean-up that anyone could do
 * @param timeMs no member will still extend a deadline that is earlier than this
 * @param stable the dots that every member has on disk, provided that this node holds all that they
 *     then held; otherwise empty
 * @param liveOrigins the origins under which other members may still write
 */
public record Horizon(boolean onDuty, long timeMs, VersionVector stable, Set<Long> liveOrigins) {}
