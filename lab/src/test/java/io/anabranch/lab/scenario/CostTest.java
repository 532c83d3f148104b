package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Bytes, which the simulated disk and network count exactly. Time is the benchmarks' business. */
class CostTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void addingToASetOfAMillionCostsWhatAddingToASetOfTenDoes() {
    TestNode node = cluster.start("a", "b").node("a");
    node.call("SADD few 0 1 2 3 4 5 6 7 8 9");
    for (int i = 0; i < 1000; i++) {
      int first = i * 1000;
      node.call(
          "SADD big "
              + IntStream.range(first, first + 1000)
                  .mapToObj(Integer::toString)
                  .collect(Collectors.joining(" ")));
      cluster.timeline.run(5);
    }
    cluster.timeline.run(5000);
    assertThat(cluster.node("b").call("SCARD big")).isEqualTo(1_000_000L);

    assertThat(cost(node, "SADD big new"))
        .isEqualTo(cost(node, "SADD few new"))
        .allMatch(bytes -> bytes > 0 && bytes < 64);
    assertThat(cost(node, "DEL big")).isEqualTo(cost(node, "DEL few"));
  }

  @Test
  void onHealthyLinksEachWriteReachesEachPeerOnce() {
    cluster.start("a", "b", "c", "d");
    cluster.network.crossings().clear();
    for (int i = 0; i < 400; i++) {
      cluster.timeline.pick(List.copyOf(cluster.nodes.values())).call("INCR n");
      cluster.timeline.run(i % 20);
    }
    cluster.timeline.run(5000);
    assertThat(cluster.network.crossings().values()).hasSize(400).containsOnly(3);
  }

  @Test
  void aReturningNodeGetsEachMissedWriteOnce() {
    cluster.start("a", "b", "c");
    cluster.node("c").kill();
    IntStream.range(0, 100).forEach(i -> cluster.node(i % 2 == 0 ? "a" : "b").call("INCR n"));
    cluster.timeline.run(20_000);
    cluster.node("c").start();
    cluster.timeline.run(5000);

    assertThat(cluster.node("c").call("GET n")).isEqualTo("100");
    assertThat(cluster.node("c").stat("duplicate_batches_in")).isZero();
  }

  @Test
  void idleTrafficDoesNotGrowWithKeysOrRestarts() {
    TestNode node = cluster.start("a", "b", "c").node("a");
    long fresh = idleBytes();
    for (int restart = 0; restart < 50; restart++) {
      node.pipeline(
          IntStream.range(restart * 200, restart * 200 + 200)
              .mapToObj(i -> "SET key" + i + " v")
              .toList());
      node.kill();
      node.start();
      cluster.timeline.run(500);
    }
    // A report's sequence number has grown by a byte.
    assertThat(idleBytes()).isLessThan(fresh * 105 / 100);
  }

  @Test
  void pastMembersAndRunsCostNothingInIdleTrafficKeysOrTokens() {
    TestNode node = cluster.start("a", "b").node("a");
    List<Long> fresh =
        List.of(
            idleBytes(),
            bytesPerThousandKeys(node, "early"),
            (long) node.call("AB.TOKEN").toString().length());
    for (int i = 0; i < 150; i++) {
      TestNode visitor = cluster.add("v" + i, "a").start();
      cluster.timeline.runUntil(() -> visitor.messages.contains("ready"), 10_000);
      assertThat(visitor.pipeline(List.of("SET from" + i + " v", "AB.LEAVE"))).containsOnly("OK");
      visitor.kill();
    }
    long idle = idleBytes();

    assertThat(node.stat("origins")).isGreaterThan(150);
    assertThat(idle).isLessThan(fresh.get(0) * 105 / 100);
    node.kill();
    assertThat(bytesPerThousandKeys(node.start(), "later")).isEqualTo(fresh.get(1));
    assertThat((long) node.call("AB.TOKEN").toString().length()).isEqualTo(fresh.get(2));
  }

  @Test
  void aSilentPeerHasNoWritesQueuedForIt() {
    TestNode node = cluster.start("a", "b").node("a");
    cluster.cutAll();
    long before = cluster.network.bytesSent();
    IntStream.range(0, 200).forEach(i -> node.call("SET key" + i + " " + "x".repeat(100_000)));
    assertThat(cluster.network.bytesSent() - before).isLessThan(1_200_000);

    cluster.heal();
    assertThat(cluster.node("b").call("DBSIZE")).isEqualTo(200L);
  }

  /** What one command adds to the log, and to the links. */
  private List<Long> cost(TestNode node, String command) {
    long logged = node.stat("aof_current_size");
    long sent = node.stat("peer_bytes_out");
    node.call(command);
    return List.of(node.stat("aof_current_size") - logged, node.stat("peer_bytes_out") - sent);
  }

  /** The entries alone, since the table that finds them grows in steps. */
  private static long bytesPerThousandKeys(TestNode node, String prefix) {
    long before = node.stat("used_memory_dataset");
    node.fill(prefix, 1000);
    return node.stat("used_memory_dataset") - before;
  }

  private long idleBytes() {
    cluster.timeline.run(15_000);
    long before = cluster.network.bytesSent();
    cluster.timeline.run(20_000);
    return cluster.network.bytesSent() - before;
  }
}
