package io.anabranch.lab.scenario;

import static io.anabranch.lab.scenario.SmallHeaps.LARGE;
import static io.anabranch.lab.scenario.SmallHeaps.SMALL;
import static io.anabranch.lab.scenario.SmallHeaps.assertWithinItsHeap;
import static io.anabranch.lab.scenario.SmallHeaps.fill;
import static io.anabranch.lab.scenario.SmallHeaps.isPaused;
import static io.anabranch.lab.scenario.SmallHeaps.run;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Limits;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A member whose peers hold more than its heap has room for. */
class PausedIntakeTest {
  private final TestCluster cluster = new TestCluster();

  @ParameterizedTest
  @EnumSource(Format.class)
  void aFullMemberSaysSoAndCatchesUpByABundleOnceThePeerHasShrunk(Format format) {
    TestNode large = found(format);
    TestNode small = join("b", SMALL);
    TestNode third = join("c", LARGE);
    load(large, "k", 3000);
    cluster.timeline.run(10_000);

    assertThat(small.stat("shards_intake_paused")).isEqualTo(1);
    assertThat(small.messages)
        .anyMatch(message -> message.contains("intake of other members' writes is paused"));
    assertWithinItsHeap(small);
    assertThat(small.call("GET k0")).isEqualTo(large.call("GET k0"));
    assertThat(third.call("DBSIZE")).isEqualTo(3000L);
    assertThat(fill(small, i -> "SET mine" + i + " " + cluster.noise(1000))).isBetween(5, 40);
    assertThat(large.call("AB.SCOPE CREATE s PREFIX s:")).isEqualTo("OK");
    assertThat(small.call("AB.SCOPE LIST")).asString().contains("s:");
    assertThat(small.call("DEL k0")).isEqualTo(1L);
    cluster.timeline.run(1000);

    large.call("FLUSHALL");
    load(large, "new", 700);
    assertLevel(large, small, third);
    assertThat(small.call("DBSIZE")).isEqualTo(700L);
    assertThat(small.messages).contains("The intake of other members' writes goes on");
  }

  @ParameterizedTest
  @EnumSource(Format.class)
  void aPeerThatStaysTooLargeIsNotFetchedAgainAndAgain(Format format) {
    TestNode large = found(format);
    TestNode small = join("b", SMALL);
    load(large, "k", 3000);
    for (int second = 0; second < 300; second++) {
      large.call("INCR n");
      cluster.timeline.run(1000);
    }

    // Without word of the peer's size, the waits double: 2, 4, ... 128 seconds.
    assertThat(large.stat("catch_ups_sent_by_merge") + large.stat("catch_ups_sent_by_coalesce"))
        .isLessThanOrEqualTo(format == Format.V1 ? 8 : 1);
    assertThat(isPaused(small)).isTrue();
  }

  @Test
  void deletesAtTheFullMemberLetItGoOn() {
    TestNode large = found(Format.NEWEST);
    TestNode small = join("b", SMALL);
    load(large, "k", 1300);
    cluster.await("the pause", 5000, () -> isPaused(small));

    assertThat(run(small, 600, i -> "DEL k" + i)).containsOnly(1L);

    assertLevel(large, small);
    assertThat(small.call("DBSIZE")).isEqualTo(700L);
  }

  @Test
  void aPausedMemberRestartsOnTheSameHeapAndTakesItsClientsWritesAtOnce() {
    TestNode large = found(Format.NEWEST);
    TestNode small = join("b", SMALL);
    load(large, "k", 1300);
    cluster.await("the pause", 5000, () -> isPaused(small));

    small.restartWithSameTags();

    assertThat(small.call("SET mine v")).isEqualTo("OK");
    cluster.await("the next pause", 5000, () -> isPaused(small));
    large.call("FLUSHALL");
    assertLevel(large, small);
  }

  @Test
  void aCacheEvictsNothingForAValueThatCanNeverArrive() {
    TestNode large = found(Format.NEWEST);
    cluster.config = Map.of("maxmemory-policy", "allkeys-lru");
    TestNode small = join("b", SMALL);
    load(large, "k", 300);
    large.call("SET huge " + cluster.noise(900_000));
    cluster.timeline.run(10_000);

    assertThat(isPaused(small)).isTrue();
    assertThat(large.call("DBSIZE")).isEqualTo(301L);
  }

  @Test
  void overwritesAndDeletesPassAMemberThatIsFull() {
    TestNode large = found(Format.NEWEST);
    TestNode small = join("b", SMALL);
    int keys = fill(small, i -> "SET k" + i + " " + cluster.noise(1000));
    cluster.settle();

    load(large, "k", keys);
    large.call("DEL k0");

    assertLevel(large, small);
    assertThat(small.messages).noneMatch(message -> message.contains("paused"));
  }

  @Test
  void aNewcomerWaitsForAFirstCopyThatFits() {
    TestNode large = found(Format.NEWEST);
    load(large, "k", 3000);
    TestNode small = join("b", SMALL);
    cluster.timeline.run(20_000);

    assertThat(small.call("PING")).asString().startsWith("LOADING");
    assertThat(small.stat("shards_intake_paused")).isEqualTo(1);
    assertThat(large.stat("catch_ups_sent_by_merge")).isLessThanOrEqualTo(2);

    run(large, 2300, i -> "DEL k" + i);
    assertLevel(large, small);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SET k%d %s", "HSET h%d f %s", "ZADD z %d %s", "RPUSH l %d%s"})
  void aFullMemberTakesANewStateOfTheSameSizeInPlaceOfTheOld(String write) {
    TestNode one = join("a", SMALL);
    TestNode other = join("b", SMALL);
    fill(one, i -> write.formatted(i, cluster.noise(30)));
    cluster.settle();
    cluster.cutAll();
    one.call("FLUSHALL");
    fill(one, i -> write.formatted(i, cluster.noise(30)));
    one.call("AB.COMPACT");
    cluster.network.unblockAll();

    assertLevel(one, other);
    assertWithinItsHeap(other);
    other.restartWithSameTags();
    assertLevel(one, other);
  }

  @Test
  void membersThatFilledUpApartMergeOnceTheirUnionFits() {
    TestNode one = join("a", SMALL);
    TestNode other = join("b", SMALL);
    fillApart(one, other);
    cluster.await("both pause", 20_000, () -> isPaused(one) && isPaused(other));
    cluster.timeline.run(5000);

    run(one, 500, i -> "DEL a" + i);
    run(other, 500, i -> "DEL b" + i);

    assertLevel(one, other);
    assertThat(one.call("EXISTS a0 b0 a600 b600")).isEqualTo(2L);
  }

  @Test
  void membersAtTheSameMaxmemoryMergeWhatTheyWroteApart() {
    cluster.config = Map.of("maxmemory", "400000");
    TestNode one = join("a", SMALL);
    TestNode other = join("b", SMALL);
    fillApart(one, other);

    assertLevel(one, other);
    assertThat(one.stat("used_memory")).isGreaterThan(790_000);
  }

  @Test
  void cachesThatFilledUpApartEvictToTakeEachOthersBundles() {
    cluster.config = Map.of("maxmemory-policy", "allkeys-lru");
    TestNode one = join("a", SMALL);
    TestNode other = join("b", SMALL);
    cluster.cutAll();
    for (TestNode node : List.of(one, other)) {
      assertThat(load(node, node.name, 2000)).containsOnly("OK");
      node.call("AB.COMPACT");
    }
    cluster.network.unblockAll();

    assertLevel(one, other);
    assertWithinItsHeap(one);
    assertThat((Long) one.call("DBSIZE")).isGreaterThan(100);
  }

  @ParameterizedTest
  @ValueSource(strings = {"0", "b=2m"})
  void aValueBeyondTheFrameLimitPausesItsShardAndKeepsTheLink(String bandwidth) {
    TestNode large = found(Format.NEWEST);
    TestNode small = join("b", SMALL);
    large.call("AB.SCOPE CREATE s PREFIX s:");
    assertThat(large.call("CONFIG SET bandwidth " + bandwidth)).isEqualTo("OK");
    cluster.settle();
    large.call("SET huge " + cluster.noise(1_100_000));
    large.call("SET s:k v");
    cluster.timeline.run(30_000);

    assertThat(small.stat("shards_intake_paused")).isEqualTo(1);
    assertThat(small.messages).anyMatch(message -> message.contains("this node's heap allows"));
    assertThat(small.messages).noneMatch(message -> message.contains("Lost the link"));
    assertThat(small.call("GET s:k")).isEqualTo("v");

    large.call("DEL huge");
    assertLevel(large, small);
  }

  @Test
  void aCommandThatIsTooLargeAsABatchArrivesInABundle() {
    TestNode large = found(Format.NEWEST);
    TestNode small = join("b", SMALL);
    StringBuilder push = new StringBuilder("RPUSH l");
    for (int i = 0; i < 600; i++) {
      push.append(' ').append(cluster.noise(1000));
    }
    large.call(push.toString());

    assertLevel(large, small);
    assertThat(small.stat("bundles_merged")).isPositive();
  }

  @ParameterizedTest
  @ValueSource(ints = {500, 3000})
  void anImportThatDoesNotFitIsRefusedAndChangesNoKey(int keys) {
    TestNode large = found(Format.NEWEST);
    TestNode small = join("b", SMALL);
    cluster.cutAll();
    load(small, "own", 700);
    load(large, "k", keys);
    large.call("AB.SCOPE CREATE s PREFIX s:");

    assertThat(small.take(large.export(""))).asString().contains("this node's heap has room for");

    small.restartWithSameTags();
    assertThat(small.call("EXISTS own0 k0")).isEqualTo(1L);
    assertWithinItsHeap(small);
  }

  @Test
  void aShardThatIsHandedToAFullMemberStaysWithItsHolderUntilItFits() {
    TestNode large = cluster.join("a", "old");
    cluster.limits = SMALL;
    TestNode small = cluster.join("b", "new");
    large.call("AB.SCOPE CREATE s PREFIX s: SHARDS 8 TAGS old");
    cluster.settle();
    load(large, "s:", 2000);
    large.call("AB.SCOPE ALTER s TAGS new");
    cluster.timeline.run(20_000);

    assertThat(small.stat("shards_intake_paused")).isPositive();
    assertWithinItsHeap(small);
    assertThat(run(small, 2000, i -> "EXISTS s:" + i)).containsOnly(1L);

    assertThat(run(small, 1600, i -> "DEL s:" + i)).containsOnly(1L);
    cluster.await("the hand-over", 60_000, () -> large.engine().folder().dataShards().size() == 1);
    assertThat(small.call("DBSIZE")).isEqualTo(400L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY a", "strict"})
  void aSerialScopeGoesOnWithoutItsFullHolder(String mode) {
    TestNode large = found(Format.NEWEST);
    TestNode third = join("c", LARGE);
    TestNode small = join("b", SMALL);
    assertThat(large.call("AB.SCOPE CREATE s PREFIX s: MODE " + mode)).isEqualTo("OK");
    cluster.settle();

    assertThat(load(large, "s:", 2000)).containsOnly("OK");
    cluster.timeline.run(5000);
    assertThat(isPaused(small)).isTrue();
    assertWithinItsHeap(small);
    assertThat(String.valueOf(small.call("EXISTS s:0")))
        .matches(mode.equals("strict") ? "NOQUORUM.*" : "1");

    assertThat(run(third, 1500, i -> "DEL s:" + i)).containsOnly(1L);
    assertLevel(large, small, third);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY b", "ordered", "strict"})
  void aSerialScopeRefusesWhatAMemberThatItNeedsHasNoRoomFor(String mode) {
    TestNode large = found(Format.NEWEST);
    TestNode small = join("b", SMALL);
    assertThat(large.call("AB.SCOPE CREATE s PREFIX s: MODE " + mode)).isEqualTo("OK");
    cluster.settle();

    int keys = fill(large, i -> "SET s:" + i + " " + cluster.noise(1000));
    assertLevel(large, small);
    assertThat(small.call("DBSIZE")).isEqualTo((long) keys);

    assertThat(large.call("FLUSHALL")).isEqualTo("OK");
    assertLevel(large, small);
    assertThat(large.call("SET s:k v")).isEqualTo("OK");
  }

  @Test
  void tentativeWritesThatCopyMoreThanThePrimaryHasRoomForFailAtTheirCommit() {
    TestNode large = found(Format.V1);
    TestNode primary = join("b", SMALL);
    large.call("AB.SCOPE CREATE s PREFIX s: MODE ordered PRIMARY b");
    cluster.settle();
    cluster.cutAll();
    run(large, 100, i -> "SETRANGE s:" + i + " 50000 x");
    cluster.network.unblockAll();

    cluster.timeline.run(10_000);

    assertThat(primary.stat("heap_data")).isLessThan(SMALL.dataBytes() + SMALL.commandBytes());
    assertThat(run(primary, 10, i -> "DEL s:" + i)).containsOnly(1L);
    assertThat(large.call("AB.COMMIT 30000")).asString().startsWith("OOM");
    assertThat(primary.call("FLUSHALL")).isEqualTo("OK");
    assertLevel(large, primary);
  }

  private void fillApart(TestNode... nodes) {
    cluster.cutAll();
    for (TestNode node : nodes) {
      fill(node, i -> "SET " + node.name + i + " " + cluster.noise(1000));
    }
    cluster.network.unblockAll();
  }

  private TestNode found(Format format) {
    TestNode node = cluster.add("a");
    node.part = node.part.founding(format);
    return node.start();
  }

  private TestNode join(String name, Limits limits) {
    return SmallHeaps.join(cluster, name, limits);
  }

  private List<Object> load(TestNode node, String prefix, int count) {
    return SmallHeaps.load(cluster, node, prefix, count);
  }

  private void assertLevel(TestNode first, TestNode... others) {
    cluster.settle();
    cluster.timeline.run(1000);
    for (TestNode other : others) {
      assertThat(other.call("AB.DIGEST")).isEqualTo(first.call("AB.DIGEST"));
      assertThat(other.stat("shards_intake_paused")).isZero();
    }
  }
}
