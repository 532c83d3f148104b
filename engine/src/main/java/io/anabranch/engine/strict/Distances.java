package io.anabranch.engine.strict;

import io.anabranch.engine.member.Member;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.OptionalLong;
import java.util.TreeMap;

/**
 * How far away the other holders are, so that one which is far is not taken for dead, or for stale.
 * It is measured only while the shard is in use.
 */
final class Distances {
  /**
   * One that is further behind gets no turn and no promise, which would only hold up the others.
   */
  private static final int MAX_LAG_SLOTS = 16;

  private static final long MAX_ROUND_TRIP_MS = 1000;
  private static final long PING_EVERY_MS = 1000;
  private static final long NOTE_EVERY_MS = 10;

  /** The last two round trips. A pause lengthens one, so the shorter counts. */
  private record Trips(long earlierMs, long laterMs) {
    long shorterMs() {
      return Math.min(earlierMs, laterMs);
    }
  }

  private final Holding holding;
  private final Post post;
  private final Map<Long, Trips> byRun = new HashMap<>();

  /** When the last ping that each run has answered was sent. */
  private final Map<Long, Long> askedAtMs = new HashMap<>();

  /** The chain's length, by the time of the monotonic clock. */
  private final NavigableMap<Long, Long> lengths = new TreeMap<>();

  private long pingsAtMs = Long.MIN_VALUE;

  Distances(Holding holding, Post post) {
    this.holding = holding;
    this.post = post;
  }

  /** Measures again, if it is time to. */
  void measure() {
    long nowMs = holding.monotonicMs();
    if (nowMs >= pingsAtMs) {
      pingsAtMs = nowMs + PING_EVERY_MS;
      byRun.keySet().removeIf(run -> !post.reaches(run));
      askedAtMs.keySet().retainAll(byRun.keySet());
      post.sendToOthers(name -> true, new Motion.Ping(Motion.Ping.ASKS, nowMs));
    }
  }

  void receive(long from, Motion.Ping ping) {
    switch (ping.leg()) {
      case Motion.Ping.ASKS -> post.send(from, new Motion.Ping(Motion.Ping.ANSWERS, ping.ms()));
      case Motion.Ping.ANSWERS -> {
        long tookMs = holding.monotonicMs() - ping.ms();
        noteTrip(from, tookMs);
        askedAtMs.put(from, ping.ms());
        post.send(from, new Motion.Ping(Motion.Ping.TELLS, tookMs));
      }
      default -> noteTrip(from, ping.ms());
    }
  }

  void noteLength(long length) {
    long nowMs = holding.monotonicMs();
    if (lengths.isEmpty() || nowMs - lengths.lastKey() >= NOTE_EVERY_MS) {
      lengths.put(nowMs, length);
      while (lengths.firstKey() < nowMs - 2 * MAX_ROUND_TRIP_MS) {
        lengths.pollFirstEntry();
      }
    }
  }

  /** The round trip to the farthest holder that answers. */
  long farthestMs() {
    return byRun.keySet().stream().filter(post::reaches).mapToLong(this::toMs).max().orElse(0);
  }

  /** The latest time at which this node is known to have reached a quorum. */
  OptionalLong quorumAtMs(Seat epoch) {
    return askedAtMs.values().stream()
        .mapToLong(Long::longValue)
        .filter(atMs -> epoch.isQuorum(voter -> hasAnswered(voter, atMs)))
        .max();
  }

  /** Whether a run that names this slot is as far on as its distance allows. */
  boolean isLevel(long run, long slot, long length) {
    Map.Entry<Long, Long> then = lengths.ceilingEntry(holding.monotonicMs() - 2 * toMs(run));
    return slot + MAX_LAG_SLOTS >= (then == null ? length : then.getValue());
  }

  private boolean hasAnswered(Seat.Voter voter, long sinceMs) {
    Member run = holding.runOf(voter);
    return voter.equals(holding.voter())
        || (run != null && askedAtMs.getOrDefault(run.incarnation(), Long.MIN_VALUE) >= sinceMs);
  }

  private long toMs(long run) {
    Trips trips = byRun.get(run);
    return trips == null ? 0 : trips.shorterMs();
  }

  private void noteTrip(long run, long tookMs) {
    long ms = Math.max(0, Math.min(tookMs, MAX_ROUND_TRIP_MS));
    Trips known = byRun.get(run);
    byRun.put(run, new Trips(known == null ? ms : known.laterMs, ms));
  }
}
