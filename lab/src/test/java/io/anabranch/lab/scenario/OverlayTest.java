package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OverlayTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void byDefaultOneCopyOfAWriteCrossesToEachOtherSite() {
    List.of("a1", "a2", "b1", "b2", "b3", "c1", "c2")
        .forEach(name -> cluster.joinAt(name, name.substring(0, 1)));
    TestNode writer = cluster.node("a2");
    writeSteadily(writer, 5);
    long before = writer.stat("batches_out");
    cluster.network.crossings().clear();
    writeSteadily(writer, 30);
    assertThat(writer.stat("batches_out") - before)
        .as("to a1, and to one member each of b and c")
        .isEqualTo(3 * 30);
    assertThat(cluster.network.crossings().values()).hasSize(30).containsOnly(6);
    assertThat(cluster.nodes.values()).allMatch(node -> "35".equals(node.call("GET n")));
  }

  @Test
  void aSiteWhoseGateIsCutOffStillGetsWrites() {
    List.of("a1", "b1", "b2").forEach(name -> cluster.joinAt(name, name.substring(0, 1)));
    TestNode writer = cluster.node("a1");
    writeSteadily(writer, 3);
    TestNode gate = cluster.node(cluster.node("b1").about("a1", "live").equals(1L) ? "b1" : "b2");
    // A paused link still answers, so only the gap shows that it brings nothing.
    writer.call("AB.PEER PAUSE " + gate.name);
    writer.call("INCR n");
    cluster.await(
        "the gap was filled",
        2500,
        () -> cluster.nodes.values().stream().allMatch(node -> "4".equals(node.call("GET n"))));
  }

  @Test
  void aTreeHealsAfterAnInnerNodeDies() {
    cluster.config = Map.of("overlay", "tree");
    cluster.start("a", "b", "c", "d", "e", "f", "g");
    assertThat(liveAt("b")).containsExactly("a", "e", "f", "g");
    assertThat(liveAt("f")).containsExactly("b");
    writeSteadily(cluster.node("f"), 3);
    cluster.node("b").kill();
    cluster.node("f").call("INCR n");
    cluster.await("the write went round", 1000, () -> "4".equals(cluster.node("d").call("GET n")));
    cluster.timeline.run(5000);
    assertThat(liveAt("f")).containsExactly("a");
    assertThat(cluster.node("a").stat("members")).isEqualTo(7);
    writeSteadily(cluster.node("f"), 5);
    cluster.network.crossings().clear();
    long before = cluster.node("f").stat("batches_out");
    writeSteadily(cluster.node("f"), 10);
    assertThat(cluster.node("f").stat("batches_out") - before).isEqualTo(10);
    assertThat(cluster.network.crossings().values()).containsOnly(5);
  }

  @Test
  void aNamedLinkIsLiveBothWaysAndTheOthersSyncInTime() {
    cluster.config = Map.of("overlay", "links", "sync-interval", "20000");
    cluster.start("a", "b", "c");
    cluster.node("a").call("CONFIG SET links b");
    cluster.node("b").call("SET k 1");
    cluster.timeline.run(1500);
    assertThat(cluster.node("a").call("GET k")).isEqualTo("1");
    assertThat(cluster.node("c").call("GET k")).isNull();
    cluster.await("an exchange came", 25_000, () -> "1".equals(cluster.node("c").call("GET k")));
  }

  @Test
  void enoughWritesBringTheExchangeForward() {
    cluster.config = Map.of("overlay", "links", "sync-interval", "3600000", "sync-writes", "10");
    cluster.start("a", "b");
    writeSteadily(cluster.node("a"), 4);
    assertThat(cluster.node("b").call("GET n")).isNull();
    cluster.node("a").fill("k", 10);
    cluster.timeline.run(500);
    assertThat(cluster.node("b").call("DBSIZE")).isEqualTo(11L);
  }

  @Test
  void waitingLeavingAndJoiningDoNotWaitForAnExchange() {
    cluster.config = Map.of("overlay", "links", "sync-interval", "3600000");
    cluster.start("a", "b");
    assertThat(cluster.node("a").pipeline(List.of("SET k 1", "WAIT 1 1000")))
        .containsExactly("OK", 1L);
    assertThat(cluster.join("c").call("GET k")).isEqualTo("1");
    cluster.node("c").call("SET left 1");
    assertThat(cluster.node("c").call("AB.LEAVE")).isEqualTo("OK");
    assertThat(Stream.of("a", "b").map(name -> cluster.node(name).call("GET left"))).contains("1");
  }

  @Test
  void aPausedLinkIsNeverVisited() {
    cluster.config = Map.of("overlay", "links", "sync-interval", "100");
    cluster.start("a", "b");
    cluster.node("a").call("AB.PEER PAUSE b");
    cluster.node("b").call("SET k 1");
    cluster.timeline.run(5000);
    assertThat(cluster.node("a").call("GET k")).isNull();
  }

  @Test
  void aNodeThatIsFarBehindPullsPastOriginsFromSeveralPeers() {
    cluster.start("a", "b", "c", "late");
    cluster.node("late").call("SET first 1");
    cluster.settle();
    cluster.node("late").kill();
    for (String name : List.of("a", "b", "c")) {
      cluster.node(name).fill(name, 4000);
      cluster.settle();
      cluster.node(name).restartWithSameTags();
    }
    cluster.timeline.run(2000);
    cluster.network.setBytesPerMs(100);
    Map<String, Long> before = new HashMap<>();
    List.of("a", "b", "c")
        .forEach(
            name -> before.put(name, cluster.node(name).stat("catch_up_bytes_sent_by_replay")));
    TestNode late = cluster.node("late").start();
    cluster.await(
        "three peers sent at once", 5000, () -> late.engine().cluster().parallelSources() == 3);
    cluster.settle();
    assertThat(late.call("DBSIZE")).isEqualTo(12_001L);
    before.forEach(
        (name, bytes) ->
            assertThat(cluster.node(name).stat("catch_up_bytes_sent_by_replay") - bytes)
                .isBetween(20_000L, 120_000L));
  }

  @Test
  void aLargeClusterOnATreeKeepsFewLinksAndKnowsWhoIsAlive() {
    cluster.config = Map.of("overlay", "tree");
    cluster.start(IntStream.range(10, 46).mapToObj(i -> "n" + i).toArray(String[]::new));
    cluster.timeline.run(18_000);
    TestNode leaf = cluster.node("n44");
    assertThat(leaf.stat("linked_members")).isBetween(2L, 10L);
    assertThat(leaf.pipeline(List.of("SET k 1", "WAIT 35 3000"))).containsExactly("OK", 35L);
    assertThat(leaf.about("n30", "state")).isEqualTo("relayed");
    cluster.node("n30").kill();
    cluster.await("gossip noticed", 20_000, () -> "unreachable".equals(leaf.about("n30", "state")));
    assertThat(leaf.stat("members")).isEqualTo(36);
  }

  @Test
  void aGapFillerEndsUnderSteadyWrites() {
    List.of("a1", "b1", "b2").forEach(name -> cluster.joinAt(name, name.substring(0, 1)));
    TestNode writer = cluster.node("a1");
    cluster.network.setDistance(writer.address(), 20);
    increment(writer, 50);
    String gate = cluster.node("b1").about("a1", "live").equals(1L) ? "b1" : "b2";
    writer.call("AB.PEER PAUSE " + gate);
    increment(writer, 150);
    writer.call("AB.PEER RESUME " + gate);
    increment(writer, 3000);
    long before = writer.stat("batches_out");
    increment(writer, 100);
    assertThat(writer.stat("batches_out") - before).as("copies of 100, a minute on").isEqualTo(100);
  }

  @Test
  void aBacklogCrossesOnceAfterAPartition() {
    List<String> far = List.of("b1", "b2", "b3");
    TestNode writer = cluster.joinAt("a1", "a");
    far.forEach(name -> cluster.joinAt(name, "b"));
    writer.call("CONFIG SET bandwidth site:b=50k");
    far.forEach(name -> cluster.cut("a1", name));
    cluster.timeline.run(12_000);
    for (int i = 0; i < 3; i++) {
      writer.fill("k", 10_000);
    }
    cluster.heal();
    List<Long> sent = far.stream().map(name -> (Long) writer.about(name, "sent_bytes")).toList();
    assertThat(sent).as("bytes to each").filteredOn(bytes -> bytes > 50_000).hasSize(1);
  }

  @Test
  void aLargeValueCrossesOnce() {
    List<String> far = List.of("b1", "b2", "b3");
    TestNode writer = cluster.joinAt("a1", "a");
    far.forEach(name -> cluster.joinAt(name, "b"));
    increment(writer, 50);
    cluster.timeline.run(15_000);
    cluster.network.setBytesPerMs(100);
    writer.call("SET big " + cluster.noise(300_000));
    cluster.settle();
    List<Long> sent = far.stream().map(name -> (Long) writer.about(name, "sent_bytes")).toList();
    assertThat(sent).as("bytes to each").filteredOn(bytes -> bytes > 100_000).hasSize(1);
  }

  @Test
  void twoDialOnlyMembersOfOneSiteGetWritesLive() {
    TestNode hub = cluster.joinAt("hub", "cloud");
    for (String name : List.of("x", "y")) {
      TestNode node = cluster.add(name, "hub");
      node.isDialOnly = true;
      node.part = Part.of(new Profile("shop", List.of(), Profile.Role.FULL, 6379));
      node.start();
    }
    cluster.timeline.run(20_000);
    hub.call("SET k 1");
    assertThat(
            cluster.msUntil(
                () -> cluster.nodes.values().stream().allMatch(n -> n.call("GET k") != null)))
        .isLessThan(500);
  }

  @Test
  void oneCopyCrossesAfterRestartsUnderSteadyWrites() {
    List.of("a1", "b1", "b2", "b3").forEach(name -> cluster.joinAt(name, name.substring(0, 1)));
    TestNode writer = cluster.node("a1");
    cluster.network.setDistance(writer.address(), 20);
    for (String name : List.of("b1", "b2", "b3", "b1", "b2", "b3")) {
      cluster.node(name).restartWithSameTags();
      increment(writer, 200);
    }
    increment(writer, 1500);
    long before = writer.stat("batches_out");
    increment(writer, 100);
    assertThat(writer.stat("batches_out") - before).as("copies of 100").isEqualTo(100);
  }

  private List<String> liveAt(String name) {
    return cluster.nodes.keySet().stream()
        .filter(other -> cluster.node(name).about(other, "live").equals(1L))
        .toList();
  }

  private void writeSteadily(TestNode node, int count) {
    for (int i = 0; i < count; i++) {
      node.call("INCR n");
      cluster.timeline.run(200);
    }
  }

  private void increment(TestNode node, int count) {
    for (int i = 0; i < count; i++) {
      node.call("INCR n");
      cluster.timeline.run(20);
    }
  }
}
