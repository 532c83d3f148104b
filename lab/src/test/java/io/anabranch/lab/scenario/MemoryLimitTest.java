package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Limits;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MemoryLimitTest {
  private static final long LIMIT = 200_000;

  private final TestCluster cluster = new TestCluster().start("a", "b");
  private final TestNode node = cluster.node("a");

  @Test
  void aScriptThatWritesOrPublishesMoreThanATransactionCouldChangesNothing() {
    TestCluster small = new TestCluster();
    small.limits = Limits.forHeap(8 << 20, Limits.DEFAULT_LOG_BYTES);
    TestNode node = small.start("a").node("a");
    String script = "for\ti=1,100\tdo\tredis.pcall(ARGV[1],'k',('x'):rep(10000))end";

    for (String command : List.of("rpush", "publish")) {
      assertThat(node.call("EVAL " + script + " 0 " + command))
          .asString()
          .contains("more than the limit");
    }
    assertThat(node.call("EXISTS k")).isEqualTo(0L);
    assertThat(node.pipeline(List.of("EVAL " + script + " 0 sismember")))
        .asString()
        .isEqualTo("[null]");
  }

  @Test
  void atTheLimitWritesAreRefusedWhileDeletesAndReplicationGoOn() {
    node.call("CONFIG SET maxmemory " + LIMIT);
    node.fill("key", 5000);
    assertThat(node.stat("used_memory")).isBetween(LIMIT, LIMIT + 100);
    assertThat(node.pipeline(List.of("SET k v", "MULTI", "SET k v", "EXEC")).toString())
        .containsSubsequence("OOM", "OK", "OOM", "EXECABORT");

    cluster.node("b").call("SET theirs v");
    cluster.settle();
    assertThat(node.pipeline(List.of("GET theirs", "DEL key1 key2 key3 key4", "SET k v")))
        .containsExactly("v", 4L, "OK");
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain:", "ordered:", "field"})
  void whatHasExpiredMakesRoomWhileAMemberIsAway(String prefix) {
    node.call("AB.SCOPE CREATE o PREFIX ordered: MODE ordered PRIMARY a");
    cluster.settle();
    cluster.node("b").kill();
    node.call("CONFIG SET maxmemory " + 10 * LIMIT);
    String value = "x".repeat((int) LIMIT / 50);
    for (int i = 0; i < 2000; i++) {
      List<String> write =
          prefix.equals("field")
              ? List.of(
                  "HSET h " + i + " " + value, "HPEXPIRE h 500 FIELDS 1 " + i, "HSET h lasting v")
              : List.of("SET " + prefix + i + " " + value + " PX 500");
      assertThat(node.pipeline(write).toString()).as("write %d", i).doesNotContain("OOM");
      cluster.timeline.run(5);
    }
  }

  @Test
  void oneFastClockReclaimsNothingToMakeRoom() {
    node.call("SET k v EX 600");
    cluster.timeline.run(1000);
    node.skewMs = 86_400_000;
    node.call("CONFIG SET maxmemory 1");
    cluster.timeline.run(3000);
    assertThat(cluster.node("b").call("GET k")).isEqualTo("v");
  }

  @Test
  void aFullNodeTakesADeleteByContext() {
    node.call("SET k v");
    Object context = ((List<?>) node.call("AB.GET k")).get(0);
    node.call("CONFIG SET maxmemory 1");

    assertThat(node.call("AB.PUT k " + context + " w")).asString().contains("OOM");
    assertThat(node.call("AB.DEL k " + context)).isEqualTo("OK");
    assertThat(node.call("EXISTS k")).isEqualTo(0L);
  }

  @Test
  void deletingALargeCollectionMakesRoomAtOnce() {
    node.pipeline(IntStream.range(0, 5000).mapToObj(i -> "ZADD big " + i + " m" + i).toList());
    node.call("CONFIG SET maxmemory " + LIMIT);

    assertThat(node.pipeline(List.of("SET k v", "DEL big", "SET k v")).toString())
        .containsSubsequence("OOM", "1", "OK");
  }

  @Test
  void volatileTtlEvictsTheEarliestDeadlinesEverywhereAndNeverAKeyWithout() {
    node.pipeline(
        List.of(
            "CONFIG SET maxmemory " + LIMIT + " maxmemory-policy volatile-ttl", "SET lasting v"));
    assertThat(
            node.pipeline(
                IntStream.range(0, 5000)
                    .mapToObj(i -> "SET key" + i + " v EX " + (1000 + i))
                    .toList()))
        .containsOnly("OK");
    cluster.settle();
    assertThat(cluster.node("b").call("MGET lasting key0 key4999"))
        .isEqualTo(Arrays.asList("v", null, "v"));

    node.fill("more", 5000);
    assertThat(node.call("SET k v")).asString().startsWith("OOM");
    assertThat(node.call("GET lasting")).isEqualTo("v");
  }

  @Test
  void allkeysLruKeepsWhatIsInUse() {
    node.call("CONFIG SET maxmemory " + LIMIT + " maxmemory-policy allkeys-lru");
    node.fill("hot", 200);
    List<String> reads = IntStream.range(0, 200).mapToObj(i -> "EXISTS hot" + i).toList();
    for (int round = 0; round < 100; round++) {
      node.fill("cold" + round + ":", 200);
      cluster.timeline.run(10);
      node.pipeline(reads);
      cluster.timeline.run(10);
    }

    assertThat(node.stat("used_memory")).isLessThanOrEqualTo(LIMIT);
    assertThat(node.stat("evicted_keys")).isGreaterThan(15_000);
    assertThat(node.pipeline(reads)).containsOnly(1L);
  }

  @Test
  void whileThereIsRoomAnExpiredKeyWaitsForAnExtensionMadeElsewhere() {
    node.call("SET e v PX 1500");
    cluster.settle();
    cluster.cutAll();
    cluster.node("b").call("PERSIST e");
    cluster.timeline.run(2000);
    node.call("CONFIG SET maxmemory 1mb");
    assertThat(node.call("SET k v")).isEqualTo("OK");
    cluster.heal();
    cluster.settle();

    assertThat(node.call("GET e")).isEqualTo("v");
  }

  @Test
  void copiesThatWouldFillTheHeapAreRefused() {
    TestCluster small = new TestCluster();
    small.limits = Limits.forHeap(8 << 20, Limits.DEFAULT_LOG_BYTES);
    TestNode tight = small.start("a").node("a");
    for (int i = 0; i < 100; i++) {
      tight.call("RPUSH big " + "x".repeat(10_000));
    }

    assertThat(tight.pipeline(List.of("COPY big other")).toString())
        .contains("more than the limit");
    assertThat(tight.call("EXISTS other")).isEqualTo(0L);
    assertThat(tight.call("DEL big")).isEqualTo(1L);
  }
}
