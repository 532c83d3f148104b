package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DeparturesTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void aJoinWithTwoSponsorsWaitsForBothAndThenSurvivesOne() {
    cluster.start("a", "b", "c").node("a").call("SET k v");
    cluster.settle();
    Stream.of("b", "c").forEach(name -> cluster.node(name).kill());
    TestNode newcomer = cluster.add("d", "a");
    newcomer.sponsors = 2;
    newcomer.start();
    cluster.timeline.run(10_000);
    assertThat(newcomer.call("PING")).asString().startsWith("LOADING");
    assertThat(newcomer.messages)
        .anyMatch(message -> message.startsWith("Only 1 of the 2 sponsors"));

    cluster.node("b").start();
    cluster.timeline.run(3000);
    assertThat(newcomer.call("GET k")).isEqualTo("v");
    Stream.of("a", "b", "d").forEach(name -> cluster.node(name).kill());
    cluster.node("b").disk = cluster.node("b").disk.copy(true);
    assertThat(cluster.node("b").start().states()).contains("d unreachable");
  }

  @Test
  void aClusterWithTooFewMembersSponsorsWithAllThatItHas() {
    cluster.start("a").add("b", "a").sponsors = 3;
    cluster.node("b").start();
    cluster.timeline.run(2000);

    assertThat(cluster.node("b").call("PING")).isEqualTo("PONG");
  }

  @Test
  void leavingWaitsUntilAnotherDiskHasTheWrites() {
    TestNode leaver = cluster.start("a", "b").node("b");
    cluster.cutAll();
    leaver.call("SET k v");
    List<Object> reply = leaver.callLater("AB.LEAVE");
    cluster.timeline.run(20_000);
    assertThat(reply).isEmpty();
    assertThat(leaver.call("SET late v")).asString().startsWith("READONLY");

    cluster.network.unblockAll();
    assertThat(cluster.timeline.runUntil(() -> !reply.isEmpty(), 10_000)).isTrue();
    assertThat(reply).containsExactly("OK");
    TestNode stayer = cluster.node("a");
    stayer.kill();
    stayer.disk = stayer.disk.copy(true);
    leaver.kill();
    leaver.start();
    stayer.start();
    cluster.timeline.run(5000);
    assertThat(stayer.call("GET k")).isEqualTo("v");
    assertThat(stayer.states()).containsExactly("a self");
    assertThat(leaver.states()).contains("b left");
  }

  @Test
  void aLeaveIsCalledOffWhenItsClientHangsUp() {
    TestNode node = cluster.start("a", "b").node("b");
    cluster.cutAll();
    Errand errand = node.errand();
    errand.ask(List.of("AB.LEAVE"), reply -> {});
    cluster.timeline.run(1000);
    errand.hangUp();
    cluster.timeline.run(100);

    assertThat(node.call("SET k v")).isEqualTo("OK");
  }

  @Test
  void theLastTwoMembersCannotBothLeave() {
    cluster.start("a", "b");
    List<Object> one = cluster.node("a").callLater("AB.LEAVE");
    List<Object> other = cluster.node("b").callLater("AB.LEAVE");
    cluster.timeline.run(5000);

    assertThat(List.of(one.get(0), other.get(0)))
        .contains("ERR cannot leave: no other member stays to hold this node's writes");
  }

  @Test
  void aNodeThatLeftRejoinsOnlyUnderAFreshOriginSoNoDeletedCountReturns() {
    TestNode leaver = cluster.start("a", "b").node("b");
    leaver.pipeline(List.of("INCRBY n 30", "AB.LEAVE"));
    cluster.node("a").call("DEL n");
    cluster.timeline.run(15_000);
    assertThat(cluster.node("a").stat("stored_keys")).isZero();

    assertThat(leaver.call("AB.REJOIN")).asString().contains("restart the node");
    leaver.kill();
    assertThat(leaver.start().pipeline(List.of("AB.REJOIN", "INCR n"))).containsExactly("OK", 31L);
    cluster.settle();
    assertThat(cluster.node("a").call("GET n")).isEqualTo("1");
  }

  @Test
  void survivorsLevelWhatEachHadOfAnEvictedMembersWrites() {
    cluster.start("a", "b", "c").cut("a", "c");
    cluster.cut("a", "b");
    cluster.node("c").pipeline(List.of("SET k v", "WAIT 1 0"));
    cluster.node("c").kill();
    assertThat(cluster.node("a").call("AB.EVICT c")).isEqualTo("OK");
    cluster.heal();

    assertThat(cluster.node("a").call("GET k")).isEqualTo("v");
    assertThat(cluster.node("b").states()).containsExactly("a linked", "b self");
  }

  @Test
  void anEvictedNodeIsToldSoAndRejoinsWithItsWritesAndRevivesNothing() {
    TestNode survivor = cluster.start("a", "b", "c").node("a");
    TestNode evicted = cluster.node("c");
    evicted.pipeline(List.of("SET gone v", "INCRBY n 20"));
    cluster.node("b").call("INCRBY others 1");
    cluster.settle();
    cluster.cut("a", "c");
    cluster.cut("b", "c");
    evicted.pipeline(List.of("SET mine v", "INCRBY n 3"));
    evicted.kill();
    cluster.node("b").kill();
    cluster.node("b").start();
    survivor.pipeline(List.of("DEL gone n others", "AB.EVICT c"));
    cluster.node("b").kill();
    cluster.node("b").start().pipeline(List.of("INCR later", "WAIT 1 0"));
    cluster.node("b").kill();
    cluster.node("b").start().call("DEL later");
    cluster.timeline.run(20_000);
    assertThat(survivor.stat("stored_keys"))
        .as("the markers of origins from before the eviction")
        .isEqualTo(2);
    Stream.of("a", "b").forEach(name -> cluster.node(name).call("AB.COMPACT"));

    cluster.network.unblockAll();
    evicted.start();
    cluster.timeline.run(10_000);
    assertThat(evicted.messages)
        .filteredOn(message -> message.startsWith("This node was evicted at a"))
        .hasSize(1);
    assertThat(evicted.states()).contains("c evicted");
    assertThat(survivor.call("GET mine")).isNull();

    assertThat(evicted.call("AB.REJOIN")).isEqualTo("OK");
    cluster.settle();
    cluster
        .nodes
        .values()
        .forEach(
            node ->
                assertThat(node.call("MGET gone others mine n"))
                    .isEqualTo(Arrays.asList(null, null, "v", "3")));
    assertThat(survivor.states()).containsExactly("a self", "b linked", "c linked");
    assertThat(survivor.stat("evicted_members")).isZero();
  }

  @Test
  void anEvictedMembersNameIsFreeAndItsOldFolderNeedsAnother() {
    TestNode old = cluster.start("a", "b").node("b");
    cluster.cutAll();
    old.call("SET unsent v");
    old.kill();
    cluster.node("a").call("AB.EVICT b");
    cluster.network.unblockAll();
    TestNode replacement = cluster.add("elsewhere", "a");
    replacement.name = "b";
    replacement.start();
    cluster.timeline.run(3000);
    old.start();
    cluster.timeline.run(3000);
    old.call("AB.REJOIN");
    cluster.timeline.run(10_000);
    assertThat(old.messages).anyMatch(message -> message.contains("the name b is already taken"));

    old.kill();
    old.name = "b2";
    old.start();
    cluster.settle();
    assertThat(replacement.call("GET unsent")).isEqualTo("v");
  }

  @Test
  void anEvictedNodeThatAloneHoldsAnothersIncrementRevivesNoneOfItsRun() {
    TestNode writer = cluster.start("a", "b", "c").node("b");
    writer.pipeline(List.of("INCRBY n 10", "WAIT 2 0"));
    SimulatedDisk backup = writer.disk.copy(false);
    cluster.cut("a", "b");
    cluster.cut("a", "c");
    writer.pipeline(List.of("INCRBY n 2", "WAIT 1 0"));
    Stream.of("a", "b", "c").forEach(name -> cluster.node(name).kill());
    writer.disk = backup;
    cluster.network.unblockAll();
    writer.start();
    cluster.node("a").start().pipeline(List.of("DEL n", "AB.EVICT c"));
    cluster.timeline.run(20_000);
    cluster.node("c").start();
    cluster.timeline.run(3000);
    cluster.node("c").call("AB.REJOIN");
    cluster.settle();

    assertThat(cluster.node("a").call("GET n")).isEqualTo("2");
  }

  @Test
  void aRejoiningNodeTakesBackItsEvictionsOfThoseWhoEvictedIt() {
    TestNode apart = cluster.start("a", "b", "c").node("c");
    cluster.cut("a", "c");
    cluster.cut("b", "c");
    apart.pipeline(List.of("AB.EVICT a", "AB.EVICT b", "SET k v"));
    cluster.node("a").call("AB.EVICT c");
    cluster.timeline.run(15_000);
    cluster.network.unblockAll();
    cluster.timeline.run(5000);
    assertThat(apart.call("AB.REJOIN")).isEqualTo("OK");
    cluster.timeline.run(5000);

    assertThat(cluster.node("b").states()).containsExactly("a linked", "b self", "c linked");
    assertThat(cluster.node("a").messages)
        .noneMatch(message -> message.startsWith("This node was evicted"));
    assertThat(cluster.node("b").call("GET k")).isEqualTo("v");
  }

  @Test
  void nobodyIsForgottenOnATimer() {
    cluster.start("a", "b").node("b").kill();
    cluster.node("a").skewMs = 400L * 86_400_000;
    cluster.timeline.run(10 * TestCluster.GRACE_MS);

    assertThat(cluster.node("a").states()).containsExactly("a self", "b unreachable");
  }

  @Test
  void aRunThatRejoinsIsListedBeforeItCanWrite() {
    TestCluster pair = new TestCluster().start("stays", "goes");
    TestNode node = pair.node("goes");
    assertThat(node.call("AB.LEAVE")).isEqualTo("OK");
    node.restartWithSameTags();
    node.callLater("AB.REJOIN");
    while (node.engine().cluster().self().isOut()) {
      pair.timeline.run(1);
    }
    // Stopped now, it would leave writes of an origin that nobody knows, whose markers stay for
    // good.
    assertThat(
            node.engine()
                .cluster()
                .strayOrigins(Shard.DATA)
                .test(node.engine().keyspace().replica().origin()))
        .isFalse();
  }
}
