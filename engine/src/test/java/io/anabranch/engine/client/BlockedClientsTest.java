package io.anabranch.engine.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** How often 3,000 waiting clients are asked, and how soon each is freed. */
class BlockedClientsTest {
  private static final int WAITING = 3000;
  private static final long NOW_MS = 1000;

  private final Set<Integer> satisfied = new HashSet<>();
  private final List<Integer> freed = new ArrayList<>();
  private final BlockedClients<Integer> blocked = new BlockedClients<>(this::poll);
  private int polls;

  @BeforeEach
  void block() {
    IntStream.range(0, WAITING).forEach(client -> blocked.add(client, false, 0));
    blocked.afterCommit(0);
    polls = 0;
  }

  @Test
  void aCommitAsksABoundedNumber() {
    blocked.afterCommit(0);
    assertThat(polls).isLessThan(80);

    blocked.afterCommit(NOW_MS);
    polls = 0;
    blocked.afterCommit(NOW_MS);
    assertThat(polls).isLessThan(10);
  }

  @Test
  void aNewWaitAndAWokenOneEndAtTheNextCommit() {
    for (int client : List.of(WAITING, WAITING / 2)) {
      blocked.add(client, false, NOW_MS);
      blocked.afterCommit(NOW_MS);
      satisfied.add(client);
      blocked.afterCommit(NOW_MS);
    }
    assertThat(freed).containsExactly(WAITING, WAITING / 2);
  }

  @Test
  void waitsThatEndTogetherAreFreedByOneCommit() {
    IntStream.range(0, WAITING).forEach(satisfied::add);
    blocked.afterCommit(NOW_MS);
    assertThat(freed).hasSize(WAITING).doesNotHaveDuplicates();
  }

  @Test
  void anyOneIsFreedWithinFiveTicks() {
    satisfied.add(WAITING - 100);
    IntStream.range(0, 5).forEach(tick -> blocked.tick(NOW_MS));
    assertThat(freed).containsExactly(WAITING - 100);
  }

  private boolean poll(int client, long nowMs) {
    polls++;
    return satisfied.contains(client) && freed.add(client);
  }
}
