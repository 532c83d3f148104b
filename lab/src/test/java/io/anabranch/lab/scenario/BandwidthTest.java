package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BandwidthTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void aLimitSetAtOneEndHoldsBothWays() {
    cluster.start("a", "b");
    cluster.node("b").call("CONFIG SET bandwidth a=20k");
    cluster.timeline.run(500);
    cluster.nodes.forEach((name, node) -> node.fill(name, 30_000));
    long[] before = {sent("a", "b"), sent("b", "a")};
    cluster.timeline.run(10_000);
    assertThat(sent("a", "b") - before[0]).isBetween(190_000L, 210_000L);
    assertThat(sent("b", "a") - before[1]).isBetween(190_000L, 210_000L);
    assertThat(cluster.node("a").about("b", "state")).isEqualTo("linked");
  }

  @Test
  void aBundleKeepsToTheLimit() {
    cluster.config = Map.of("bandwidth", "20k");
    cluster.start("a").node("a").fill("k", 30_000);
    cluster.join("b");
    long before = sent("a", "b");
    cluster.timeline.run(5000);
    assertThat(sent("a", "b") - before).isBetween(95_000L, 105_000L);
    cluster.settle();
  }

  @Test
  void aSitesMembersShareItsLimitAndAnIdleOneTakesNone() {
    cluster.config = Map.of("bandwidth", "site:far=30k");
    List.of("a", "b", "idle").forEach(name -> cluster.joinAt(name, "near"));
    cluster.joinAt("z", "far");
    // Each writes to a shard of its own, so that neither waits for the other's causes.
    for (String name : List.of("a", "b")) {
      cluster.node("a").call("AB.SCOPE CREATE " + name + " PREFIX " + name);
    }
    List.of("a", "b").forEach(name -> cluster.node(name).fill(name, 40_000));
    cluster.timeline.run(4000);
    long[] before = {sent("a", "z"), sent("b", "z"), sent("idle", "z")};
    cluster.timeline.run(10_000);
    assertThat(sent("a", "z") - before[0]).isBetween(135_000L, 165_000L);
    assertThat(sent("a", "z") + sent("b", "z") + sent("idle", "z") - LongStream.of(before).sum())
        .isBetween(280_000L, 320_000L);
  }

  @Test
  void manyBacklogsOnAVeryThinLinkAllArrive() {
    TestNode a = cluster.start("a", "b").node("a");
    a.call("AB.SCOPE CREATE s PREFIX s: SHARDS 32");
    a.call("CONFIG SET bandwidth 2k");
    cluster.timeline.run(1000);
    // Each shard's turn comes so rarely that its receiver could take the stream for stalled.
    a.pipeline(
        IntStream.range(0, 100).mapToObj(i -> "SET s:" + i + " " + cluster.noise(1000)).toList());
    cluster.await("all arrived", 60_000, () -> cluster.node("b").call("DBSIZE").equals(100L));
  }

  @Test
  void aLightOriginIsNotHeldUpByAHeavyOne() {
    cluster.config = Map.of("bandwidth", "10k");
    cluster.start("a", "b").node("a").call("AB.SCOPE CREATE light PREFIX light:");
    cluster.node("a").fill("heavy", 30_000);
    cluster.node("a").call("SET light:k 1");
    cluster.timeline.run(500);
    assertThat(cluster.node("b").call("GET light:k")).isEqualTo("1");
    assertThat((Long) cluster.node("b").call("DBSIZE")).isLessThan(5000);
  }

  @Test
  void flowControlBoundsStalenessAndUsesMostOfTheLink() {
    cluster.config = Map.of("bandwidth", "20k", "flow-control", "yes");
    TestNode writer = cluster.start("a", "b").node("a");
    assertThat(flood(writer, 15_000)).as("while it looks for the rate").isLessThan(3000);
    long before = sent("a", "b");
    long worstMs = flood(writer, 40_000);
    assertThat(worstMs).isLessThan(2500);
    assertThat(sent("a", "b") - before).isGreaterThan(40 * 20_000 * 7 / 10);
    writer.call("CONFIG SET bandwidth 10k");
    flood(writer, 10_000);
    assertThat(flood(writer, 20_000)).isLessThan(2500);
    writer.call("CONFIG SET flow-control no");
    assertThat(flood(writer, 10_000)).isGreaterThan(5000);
  }

  @Test
  void severalWritersEachKeepASteadyShare() {
    cluster.config = Map.of("bandwidth", "10k", "flow-control", "yes");
    cluster.start("a", "b", "c", "d");
    cluster.nodes.values().forEach(this::writeWithoutRest);
    cluster.timeline.run(15_000);
    for (int span = 0; span < 4; span++) {
      List<Long> before = Stream.of("b", "c", "d").map(name -> sent(name, "a")).toList();
      for (int second = 0; second < 10; second++) {
        cluster.timeline.run(1000);
        assertThat((Long) cluster.node("b").about("a", "lag_ms")).isLessThan(3000);
      }
      assertThat(
              IntStream.range(0, 3)
                  .mapToObj(i -> sent("bcd".substring(i, i + 1), "a") - before.get(i)))
          .allMatch(bytes -> bytes > 55_000);
    }
  }

  @Test
  void lookingForMoreRoomFindsItAndDoesNotFloodALinkThatHasNone() {
    cluster.config = Map.of("bandwidth", "20k", "flow-control", "yes");
    TestNode writer = cluster.start("a", "b").node("a");
    flood(writer, 15_000);
    // After a dip the rate climbs for over half a minute without meeting a backlog.
    writer.call("CONFIG SET bandwidth 6k");
    flood(writer, 20_000);
    writer.call("CONFIG SET bandwidth 20k");
    assertThat(flood(writer, 50_000)).isLessThan(2000);
    cluster.nodes.values().forEach(node -> node.call("CONFIG SET bandwidth 200k"));
    flood(writer, 45_000);
    long before = sent("a", "b");
    flood(writer, 5000);
    assertThat(sent("a", "b") - before).isGreaterThan(5 * 100_000);
  }

  @Test
  void anUnreachablePeerThrottlesNobody() {
    cluster.config = Map.of("bandwidth", "slow=5k", "flow-control", "yes");
    TestNode writer = cluster.start("a", "b", "slow").node("a");
    flood(writer, 15_000);
    assertThat(writer.stat("write_rate_limit")).isBetween(1L, 500L);
    cluster.cut("slow", "a");
    cluster.cut("slow", "b");
    flood(writer, 6000);
    long delayed = writer.stat("writes_delayed");
    flood(writer, 3000);
    assertThat(writer.stat("writes_delayed")).isEqualTo(delayed);
  }

  @Test
  void aNodeThatWasIdleUnderFlowControlServesABurst() {
    cluster.config = Map.of("bandwidth", "20k", "flow-control", "yes");
    TestNode a = cluster.start("a", "b").node("a");
    TestNode b = cluster.node("b");
    while (cluster.timeline.nowMs() < 40_000) {
      a.fill("k" + cluster.timeline.nowMs() + ":", 200);
      cluster.timeline.run(10);
    }
    long limit = b.stat("write_rate_limit");
    List<List<Object>> replies =
        IntStream.range(0, 50).mapToObj(i -> b.callLater("SET b" + i + " v")).toList();
    assertThat(cluster.msUntil(() -> replies.stream().noneMatch(List::isEmpty)))
        .as("50 SETs on an idle link; the limit was " + limit)
        .isLessThan(3000);
  }

  @Test
  void flowControlBoundsStalenessWithLargeValues() {
    cluster.config = Map.of("bandwidth", "20k", "flow-control", "yes");
    TestNode a = cluster.start("a", "b").node("a");
    List<Object> lags = new ArrayList<>();
    for (int step = 1; step <= 4; step++) {
      while (cluster.timeline.nowMs() < step * 30_000) {
        a.call("SET k" + cluster.timeline.nowMs() + " " + cluster.noise(60_000));
        cluster.timeline.run(500);
      }
      lags.add(a.about("b", "lag_ms"));
    }
    assertThat((Long) lags.get(3)).as("lags " + lags).isLessThan(10_000);
  }

  @Test
  void aGenerousLimitDoesNotSlowWait() {
    TestNode a = cluster.start("a", "b").node("a");
    long free = timeWaits(a);
    a.call("CONFIG SET bandwidth 1000mb");
    cluster.timeline.run(1000);
    assertThat(timeWaits(a)).as("20 WAITs; without a limit " + free).isLessThan(2 * free);
  }

  @Test
  void aThinLinkDoesNotHoldUpShipmentsFromOthers() {
    cluster.config = Map.of("bandwidth", "thin=5k");
    TestNode a = cluster.start("a", "b", "thin").node("a");
    a.call("AB.SCOPE CREATE s PREFIX s: SHIP deltas INTERVAL 1000");
    cluster.timeline.run(3000);
    cluster.node("thin").fill("s:", 20_000);
    cluster.timeline.run(3000);
    cluster.node("b").call("SET s:near 1");
    assertThat(cluster.msUntil(() -> a.call("GET s:near") != null)).isLessThan(3000);
  }

  /** Offers 10,000 writes a second; returns the worst lag of b. */
  private long flood(TestNode writer, long durationMs) {
    long worstMs = 0;
    for (long endMs = cluster.timeline.nowMs() + durationMs; cluster.timeline.nowMs() < endMs; ) {
      long nextMs = cluster.timeline.nowMs() + 100;
      writer.fill("k" + nextMs + ":", 1000);
      cluster.timeline.run(Math.max(0, nextMs - cluster.timeline.nowMs()));
      worstMs = Math.max(worstMs, (Long) writer.about("b", "lag_ms"));
    }
    return worstMs;
  }

  private long sent(String from, String to) {
    return (Long) cluster.node(from).about(to, "sent_bytes");
  }

  private long timeWaits(TestNode node) {
    long startMs = cluster.timeline.nowMs();
    for (int i = 0; i < 20; i++) {
      node.pipeline(List.of("INCR n", "WAIT 1 5000"));
    }
    return cluster.timeline.nowMs() - startMs;
  }

  private void writeWithoutRest(TestNode node) {
    node.errand()
        .askOnce(
            List.of("SET", node.name + cluster.timeline.nowMs(), cluster.noise(100)),
            reply -> cluster.timeline.after(1, () -> writeWithoutRest(node)));
  }
}
