package io.anabranch.engine.client;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * The clients whose commands wait, and when each is asked whether its wait is over. A commit asks a
 * bounded number, so a command's cost does not depend on how many others wait.
 *
 * <p>Most waits are short, so those that have just begun or been woken are asked at every commit.
 * The others take turns: a few at a commit, and a share at a tick. Waits tend to end together, so
 * the turns go on for as long as they free someone.
 */
final class BlockedClients<T> {
  /** Ends a client's wait if that is over, and returns whether the client is free. */
  interface Poll<T> {
    boolean tryUnblock(T client, long nowMs);
  }

  private static final int MAX_RECENT = 64;
  private static final long RECENT_MS = 100;
  private static final int POLLS_PER_COMMIT = 8;
  private static final int MIN_POLLS_PER_TICK = 256;
  private static final int TICKS_PER_ROUND = 5;

  private final Poll<T> poll;

  /** With the time at which each came, the earliest first. */
  private final Map<T, Long> recent = new LinkedHashMap<>();

  /** In the order of their turns. */
  private final Set<T> parked = new LinkedHashSet<>();

  /** Those that a write to their keys wakes, so that only their timeouts are left to find. */
  private final Set<T> awaitingKeys = new LinkedHashSet<>();

  BlockedClients(Poll<T> poll) {
    this.poll = poll;
  }

  void add(T client, boolean onlyTimesOut, long nowMs) {
    recent.remove(client);
    parked.remove(client);
    awaitingKeys.remove(client);
    if (onlyTimesOut) {
      awaitingKeys.add(client);
    } else {
      recent.put(client, nowMs);
    }
  }

  /** Whether {@link #afterCommit} has nobody to ask. */
  boolean isIdle() {
    return recent.isEmpty() && parked.isEmpty();
  }

  void afterCommit(long nowMs) {
    pollParked(POLLS_PER_COMMIT, nowMs);
    for (Iterator<Map.Entry<T, Long>> each = recent.entrySet().iterator(); each.hasNext(); ) {
      Map.Entry<T, Long> waiter = each.next();
      if (poll.tryUnblock(waiter.getKey(), nowMs)) {
        each.remove();
      } else if (recent.size() > MAX_RECENT || nowMs - waiter.getValue() > RECENT_MS) {
        parked.add(waiter.getKey());
        each.remove();
      }
    }
  }

  void tick(long nowMs) {
    awaitingKeys.removeIf(client -> poll.tryUnblock(client, nowMs));
    pollParked(Math.max(MIN_POLLS_PER_TICK, parked.size() / TICKS_PER_ROUND + 1), nowMs);
  }

  /** Stops after one round, or after so many in a row that go on waiting. */
  private void pollParked(int patience, long nowMs) {
    for (int left = parked.size(), misses = 0; left > 0 && misses < patience; left--) {
      T client = parked.iterator().next();
      parked.remove(client);
      if (poll.tryUnblock(client, nowMs)) {
        misses = 0;
      } else {
        misses++;
        parked.add(client);
      }
    }
  }
}
