package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import java.util.function.LongPredicate;

/**
 * What this node knows of all members, as far as clean-up depends on it.
 *
 * @param onDuty whether this node, of those in touch, does the clean-up that anyone could do
 * @param timeMs no member will still extend a deadline that is earlier than this
 * @param stable the dots that every member has on disk, provided that this node holds all that they
 *     then held; otherwise empty
 * @param isLive whether another member writes under an origin
 * @param isStray whether a node that cannot be asked, such as an evicted one, may know of an origin
 */
public record Horizon(
    boolean onDuty,
    long timeMs,
    VersionVector stable,
    LongPredicate isLive,
    LongPredicate isStray) {
  /** Whether another node may still add to the totals of an origin, or bring later ones. */
  public boolean mayHaveMore(long origin) {
    return isLive.test(origin) || isStray.test(origin);
  }
}
