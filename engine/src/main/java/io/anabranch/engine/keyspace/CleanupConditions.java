package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.replica.Replica;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;

/**
 * Tests what the clean-up of a cell depends on, and remembers each test that failed. Until one of
 * those would pass, looking at the same cells again would find nothing to do.
 */
final class CleanupConditions {
  private final Replica replica;
  private Horizon horizon;

  // For each origin, the lowest counter that was not applied here, or not stable.
  private final Map<Long, Long> unapplied = new HashMap<>();
  private final Map<Long, Long> unstable = new HashMap<>();

  private final Set<Long> unendedOrigins = new HashSet<>();
  private final Set<Long> strayOrigins = new HashSet<>();
  private boolean awaitsDuty;

  CleanupConditions(Replica replica, Horizon horizon) {
    this.replica = replica;
    this.horizon = horizon;
  }

  /** Takes a newer horizon; returns whether a test that failed earlier would now pass. */
  boolean advanceTo(Horizon next) {
    horizon = next;
    return (awaitsDuty && next.onDuty())
        || coversAny(replica.clock(), unapplied)
        || coversAny(next.stable(), unstable)
        || unendedOrigins.stream().anyMatch(origin -> !next.mayHaveMore(origin))
        || strayOrigins.stream().anyMatch(origin -> !next.isStray().test(origin));
  }

  boolean isOnDuty() {
    awaitsDuty |= !horizon.onDuty();
    return horizon.onDuty();
  }

  boolean isApplied(Dot dot) {
    return covers(replica.clock(), dot, unapplied);
  }

  boolean isStable(Dot dot) {
    return covers(horizon.stable(), dot, unstable);
  }

  /** The opposite of {@link Horizon#mayHaveMore}. */
  boolean hasEnded(long origin) {
    boolean ended = !horizon.mayHaveMore(origin);
    if (!ended) {
      unendedOrigins.add(origin);
    }
    return ended;
  }

  /** As {@link Horizon#isStray}. */
  boolean isStray(long origin) {
    boolean stray = horizon.isStray().test(origin);
    if (stray) {
      strayOrigins.add(origin);
    }
    return stray;
  }

  private static boolean covers(VersionVector clock, Dot dot, Map<Long, Long> awaited) {
    boolean covered = clock.covers(dot);
    if (!covered) {
      awaited.merge(dot.origin(), dot.counter(), Math::min);
    }
    return covered;
  }

  private static boolean coversAny(VersionVector clock, Map<Long, Long> awaited) {
    return awaited.entrySet().stream().anyMatch(dot -> clock.get(dot.getKey()) >= dot.getValue());
  }
}
