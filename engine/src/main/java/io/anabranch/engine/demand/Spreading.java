package io.anabranch.engine.demand;

import io.anabranch.engine.member.Members;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.function.ToLongFunction;

/**
 * Sends one shard's reads to its closest copy, unless half of what that has served is more than
 * what the least used one has. So the closest of n serves at most 2/(n+1). There is no node that
 * sees all requests, so each adds its own to the rates that the holders gossip.
 */
public final class Spreading {
  private static final long WINDOW_MS = 2000;

  private final Map<Long, Long> sent = new HashMap<>();
  private final Map<Long, Double> othersPerMs = new HashMap<>();
  private long sinceMs;

  /** Whether a member has so much to do that its copies are to share their requests. */
  public static boolean isBusy(Members members, long incarnation) {
    return members.vitals().loadOf(incarnation) >= Loads.LOW * members.network().demandLoad();
  }

  /**
   * Picks a holder, and counts the request.
   *
   * @param holders the closest first
   * @param rateOf the requests a second that one has said it serves
   * @param shares whether the closest may be passed over
   */
  public long choose(List<Long> holders, ToLongFunction<Long> rateOf, boolean shares, long nowMs) {
    if (nowMs - sinceMs >= WINDOW_MS || !othersPerMs.keySet().equals(Set.copyOf(holders))) {
      // Counts start afresh, or a new copy would get all requests until it had caught up.
      othersPerMs.clear();
      for (Long holder : holders) {
        double ownPerMs = sent.getOrDefault(holder, 0L) / (double) Math.max(1, nowMs - sinceMs);
        othersPerMs.put(holder, Math.max(0, rateOf.applyAsLong(holder) / 1000.0 - ownPerMs));
      }
      sent.clear();
      sinceMs = nowMs;
    }
    ToDoubleFunction<Long> count =
        holder ->
            1
                + sent.getOrDefault(holder, 0L)
                + othersPerMs.getOrDefault(holder, 0.0) * (nowMs - sinceMs);
    Long leastUsed = Collections.min(holders, Comparator.comparingDouble(count));
    long chosen =
        shares && count.applyAsDouble(holders.get(0)) / 2 > count.applyAsDouble(leastUsed)
            ? leastUsed
            : holders.get(0);
    sent.merge(chosen, 1L, Long::sum);
    return chosen;
  }
}
