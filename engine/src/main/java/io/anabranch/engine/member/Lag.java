package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import java.util.List;

/**
 * How far apart this node and another member are. Writes are counted in dots.
 *
 * @param writes what this node has, and the member has not reported as applied
 * @param ms for how long this run of the node has had the oldest of those
 * @param aheadWrites what the member has reported, and this node lacks
 * @param silentMs the age of the member's last report; -1 if there is none
 * @param links the members that it has a working link to; none if it is out of touch
 */
public record Lag(long writes, long ms, long aheadWrites, long silentMs, List<String> links) {
  /** How many of their dots we lack. */
  public static long dotsLacking(VersionVector ours, VersionVector theirs) {
    long sum = 0;
    for (int i = 0; i < theirs.size(); i++) {
      sum += Math.max(0, theirs.counterAt(i) - ours.get(theirs.originAt(i)));
    }
    return sum;
  }
}
