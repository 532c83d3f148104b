package io.anabranch.lab.scenario;

import static io.anabranch.lab.scenario.SmallHeaps.LARGE;
import static io.anabranch.lab.scenario.SmallHeaps.SMALL;
import static io.anabranch.lab.scenario.SmallHeaps.assertWithinItsHeap;
import static io.anabranch.lab.scenario.SmallHeaps.fill;
import static io.anabranch.lab.scenario.SmallHeaps.join;
import static io.anabranch.lab.scenario.SmallHeaps.load;
import static io.anabranch.lab.scenario.SmallHeaps.run;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A node whose own clients fill its heap. */
class FullHeapTest {
  private final TestCluster cluster = new TestCluster();
  private final TestNode node = join(cluster, "a", SMALL);

  @ParameterizedTest
  @ValueSource(
      strings = {"MODE merge", "SHARDS 8", "MODE ordered PRIMARY a", "MODE ordered", "MODE strict"})
  void aFullNodeRestartsServesANewcomerAndTakesDeletes(String options) {
    assertThat(node.call("AB.SCOPE CREATE s PREFIX s: " + options)).isEqualTo("OK");
    cluster.settle();
    fill(node, i -> "SET s:" + i + " " + cluster.noise(200));
    cluster.settle();
    Object digest = node.call("AB.DIGEST");
    assertWithinItsHeap(node);

    node.restartWithSameTags();
    cluster.settle();
    assertThat(node.call("AB.COMPACT")).isEqualTo("OK");
    node.restartWithSameTags();
    TestNode newcomer = join(cluster, "b", SMALL);
    cluster.settle();
    assertThat(List.of(node.call("AB.DIGEST"), newcomer.call("AB.DIGEST"))).containsOnly(digest);

    assertThat(node.pipeline(List.of("DEL s:0", "FLUSHALL"))).containsExactly(1L, "OK");
    cluster.settle();
    assertThat(node.call("SET s:k v")).isEqualTo("OK");
  }

  @Test
  void theHeapLimitsTheDataWhateverMaxmemoryAsksFor() {
    assertThat(node.stat("maxmemory")).isZero();
    assertThat(node.stat("effective_maxmemory")).isEqualTo(SMALL.writableBytes());

    assertThat(node.call("CONFIG SET maxmemory 1gb")).isEqualTo("OK");
    fill(node, i -> "SET k" + i + " " + cluster.noise(1000));

    assertWithinItsHeap(node);
    assertThat(node.call("CONFIG GET maxmemory")).isEqualTo(List.of("maxmemory", "1073741824"));
    assertThat(node.stat("effective_maxmemory")).isEqualTo(SMALL.writableBytes());
    assertThat(node.messages).anyMatch(message -> message.contains("the limit in force"));
  }

  @Test
  void scriptsUsersTheSlowLogAndEmptyShardsStayWithinTheirShares() {
    node.call("CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 10000");

    List<Object> loaded = run(node, 100, i -> "SCRIPT LOAD return'" + cluster.noise(2000) + "'");
    List<Object> users = run(node, 1000, i -> "ACL SETUSER u" + i + " ~keys");

    assertThat(loaded).last().asString().contains("SCRIPT FLUSH makes room");
    assertThat(users).contains("OK").last().asString().startsWith("OOM");
    assertThat((Long) node.call("SLOWLOG LEN")).isBetween(100L, 500L);
    assertThat(node.call("AB.SCOPE CREATE s PREFIX s: SHARDS 1024")).asString().startsWith("OOM");
  }

  @Test
  void deadlinesAndLongerNamesCannotOverfillTheHeap() {
    int keys = fill(node, i -> "SET " + i + " v");

    assertThat(run(node, keys, i -> "EXPIRE " + i + " 1000"))
        .contains(1L)
        .last()
        .asString()
        .startsWith("OOM");
    assertThat(node.call("RENAME 1 " + "n".repeat(1000))).asString().startsWith("OOM");
    assertWithinItsHeap(node);
  }

  @Test
  void theRoomOfDeletedSmallValuesGoesToLargerOnes() {
    int keys = fill(node, i -> "SET k" + i + " " + cluster.noise(100));
    run(node, keys, i -> i % 10 == 0 ? "PING" : "DEL k" + i);

    assertThat(fill(node, i -> "SET large" + i + " " + cluster.noise(1000))).isGreaterThan(550);
    cluster.timeline.run(100);
    assertThat(node.stat("heap_data_allocated")).isLessThanOrEqualTo(SMALL.dataBytes());
  }

  @Test
  void aLogOfManyDeletedCollectionsIsReplayedWithinTheHeap() {
    for (int round = 0; round < 5; round++) {
      node.call("DEL s");
      assertThat(run(node, 700, i -> "SADD s " + cluster.noise(1000))).containsOnly(1L);
    }
    node.kill();
    node.start();

    assertThat(node.engine().folder().heap().takenBytes()).isLessThan(SMALL.recoverableBytes());
    assertThat(node.call("SCARD s")).isEqualTo(700L);
  }

  @Test
  void aShardThatHasShrunkIsNotReplayedBesideOneThatTookItsRoom() {
    node.call("AB.SCOPE CREATE s PREFIX s:");
    cluster.settle();
    fill(node, i -> "SET s:" + i + " " + cluster.noise(1000));
    node.call("FLUSHALL");
    cluster.timeline.run(200);
    fill(node, i -> "SET k" + i + " " + cluster.noise(1000));
    Object keys = node.call("DBSIZE");

    node.kill();
    node.limits = SMALL.withDataBytes(SMALL.dataBytes() - SMALL.commandBytes());
    node.start();

    assertThat(node.call("DBSIZE")).isEqualTo(keys);
  }

  @ParameterizedTest
  @ValueSource(strings = {"PING", "AB.COMPACT"})
  void aFolderThatDoesNotFitIsRefusedAndStaysWhole(String beforeStop) {
    node.kill();
    node.limits = LARGE;
    load(cluster, node.start(), "k", 3000);
    node.call(beforeStop);
    node.kill();

    node.limits = SMALL;
    assertThatThrownBy(node::start).hasMessageContaining("does not fit this heap");

    node.limits = LARGE;
    assertThat(node.start().call("DBSIZE")).isEqualTo(3000L);
  }
}
