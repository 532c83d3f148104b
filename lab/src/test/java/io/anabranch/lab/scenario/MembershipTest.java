package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedDisk;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MembershipTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void aNewcomerLoadsThroughOneMemberAndThenKnowsThemAll() {
    cluster.start("a", "b").node("a").call("SET k v");
    cluster.settle();
    TestNode newcomer = cluster.add("c", "b").start();
    assertThat(newcomer.pipeline(List.of("PING", "GET k", "SET k w")))
        .allMatch(reply -> reply.toString().startsWith("LOADING"));

    cluster.timeline.run(2000);
    assertThat(newcomer.call("GET k")).isEqualTo("v");
    assertThat(newcomer.states()).containsExactly("a linked", "b linked", "c self");
  }

  @Test
  void aNewcomerThatWasKilledHalfWayIsStillLoading() {
    cluster.start("a").node("a").call("SET k v");
    TestNode newcomer = cluster.add("b", "a").start();
    while (!newcomer.disk.list().contains("identity")) {
      cluster.timeline.run(1);
    }
    newcomer.kill();
    cluster.cutAll();
    newcomer.start();
    cluster.timeline.run(5000);
    assertThat(newcomer.call("PING")).asString().startsWith("LOADING");

    cluster.heal();
    cluster.timeline.run(1000);
    assertThat(newcomer.call("GET k")).isEqualTo("v");
  }

  @Test
  void aNodeThatListsOnlyItselfFoundsACluster() {
    assertThat(cluster.add("a", "a").start().call("PING")).isEqualTo("PONG");
    TestNode second = cluster.add("b", "b", "a").start();
    cluster.timeline.run(2000);
    assertThat(second.states()).containsExactly("a linked", "b self");
  }

  @Test
  void aNameThatIsTakenIsRefusedEvenWhileItsMemberIsDown() {
    cluster.start("a", "b").node("b").kill();
    TestNode newcomer = cluster.add("c", "a");
    newcomer.name = "b";
    newcomer.start();
    cluster.timeline.run(500);

    assertThat(newcomer.messages)
        .anyMatch(
            message ->
                message.startsWith("fatal") && message.contains("the name b is already taken"));
    assertThat(newcomer.disk.list()).isEmpty();
    assertThat(cluster.node("a").states()).containsExactly("a self", "b unreachable");
  }

  @Test
  void aNodeOfAnotherClusterIsRefusedAndNothingMixes() {
    TestNode founder = cluster.start("a").node("a");
    TestNode other = cluster.add("x").start();
    other.call("SET theirs v");
    other.kill();
    TestNode stranger = cluster.add("y", "a");
    stranger.disk = other.disk;
    stranger.name = "x";
    stranger.start();
    cluster.timeline.run(30_000);

    assertThat(List.of(founder, stranger))
        .allSatisfy(
            node ->
                assertThat(node.messages)
                    .filteredOn(message -> message.contains("another cluster"))
                    .hasSize(1));
    assertThat(founder.call("DBSIZE")).isEqualTo(0L);
    assertThat(stranger.call("GET theirs")).isEqualTo("v");
  }

  @Test
  void writesAndAcknowledgementsTravelAlongAChain() {
    cluster.start("a", "b", "c", "d");
    List.of("ac", "ad", "bd").forEach(pair -> cluster.cut(pair.substring(0, 1), pair.substring(1)));
    cluster.timeline.run(12_000);

    assertThat(cluster.node("a").pipeline(List.of("SET k v", "WAIT 3 5000")))
        .containsExactly("OK", 3L);
    assertThat(cluster.node("d").call("GET k")).isEqualTo("v");
    assertThat(cluster.node("a").states())
        .containsExactly("a self", "b linked", "c relayed", "d relayed");
  }

  @Test
  void aCopyUnderANewNameIsANewMember() {
    cluster.start("a", "b").node("a").call("INCRBY n 1");
    TestNode copy = cluster.add("c");
    copy.disk = cluster.node("a").disk.copy(false);
    copy.name = "b";
    assertThatThrownBy(copy::start).hasMessageContaining("the name b is already taken");

    copy.name = "c";
    copy.start().call("INCRBY n 10");
    cluster.node("a").call("INCRBY n 100");
    cluster.timeline.run(2000);
    assertThat(cluster.node("b").call("GET n")).isEqualTo("111");
    assertThat(cluster.node("b").states()).containsExactly("a linked", "b self", "c linked");
  }

  @Test
  void twoCopiesUnderOneNameBothKeepTheirWrites() {
    cluster.start("a", "b");
    TestNode twin = cluster.add("elsewhere");
    twin.disk = cluster.node("a").disk.copy(false);
    twin.name = "a";
    twin.start().call("INCRBY n 10");
    cluster.node("a").call("INCRBY n 100");
    cluster.timeline.run(10_000);

    cluster.nodes.values().forEach(node -> assertThat(node.call("GET n")).isEqualTo("110"));
    assertThat(cluster.node("a").messages)
        .filteredOn(message -> message.startsWith("Another node runs under the name a"))
        .hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "b"})
  void aMemberWithAFullDiskBurdensNobody(String sick) {
    cluster.start("a", "b").node(sick).disk.setTrouble(SimulatedDisk.Trouble.FULL);
    TestNode healthy = cluster.node(sick.equals("a") ? "b" : "a");
    IntStream.range(0, 1000).forEach(i -> healthy.call("SET key" + i + " v PX 100"));
    cluster.timeline.run(30_000);

    assertThat(healthy.stat("stored_keys")).isZero();
    assertThat(healthy.stat("batches_out")).isLessThan(20 * 1000);
  }

  @Test
  void aLinkFormsOverSecondsOfLatency() {
    cluster.start("a", "b").node("b").kill();
    cluster.network.setWeather(new Network.Weather(3200, 3200, 0, 0, 0));
    cluster.node("b").start().call("SET k v");
    cluster.timeline.run(25_000);
    assertThat(cluster.node("a").call("GET k")).isEqualTo("v");
  }

  @Test
  void writesComeFromAnotherMemberWhenTheirWritersLogIsDamaged() throws IOException {
    cluster.start("a", "b", "c").node("c").kill();
    cluster.node("a").call("SET k v");
    cluster.settle();
    cluster.node("a").disk.open("shard-1-0000000000000000.log").write(60, Bytes.of("damage"));
    TestNode returning = cluster.node("c").start();
    returning.messages.clear();
    cluster.timeline.run(6000);

    assertThat(returning.call("GET k")).isEqualTo("v");
    assertThat(returning.messages)
        .filteredOn(message -> message.startsWith("Linked to a"))
        .hasSizeLessThan(3);
    assertThat(cluster.node("a").messages)
        .filteredOn(message -> message.contains("damaged at offset 43"))
        .hasSize(1);
  }

  @Test
  void aSourceThatCannotReplayIsPassedOverWhileItSendsOtherWrites() throws IOException {
    cluster.start("a", "b", "c").node("c").kill();
    TestNode damaged = cluster.node("a");
    damaged.call("SET k v");
    cluster.settle();
    damaged.kill();
    damaged.start().disk.open("shard-1-0000000000000000.log").write(60, Bytes.of("damage"));
    cluster.cut("b", "c");
    cluster.node("c").start();
    for (int step = 0; step < 30; step++) {
      damaged.call("INCR n");
      cluster.timeline.run(300);
      if (step == 10) {
        cluster.network.unblockAll();
      }
    }
    assertThat(cluster.node("c").call("MGET k n")).isEqualTo(List.of("v", "30"));
  }

  @Test
  void newcomersDoNotVouchForEachOther() {
    cluster.start("a").node("a").disk.setTrouble(SimulatedDisk.Trouble.FULL);
    TestNode first = cluster.add("b", "a").start();
    cluster.timeline.run(1000);
    TestNode second = cluster.add("c", "a", "b").start();
    cluster.timeline.run(10_000);
    assertThat(List.of(first.call("PING"), second.call("PING")))
        .allMatch(reply -> reply.toString().startsWith("LOADING"));
  }

  @Test
  void waitCountsARenamedFolderOnce() {
    cluster.start("a", "b").node("a").pipeline(List.of("SET k v", "WAIT 1 0"));
    cluster.node("b").kill();
    cluster.node("b").name = "renamed";
    cluster.node("b").start();
    assertThat(cluster.node("a").call("WAIT 2 1500")).isEqualTo(1L);
  }

  @Test
  void waitHearsOfCopiesBehindASilentLink() {
    cluster.start("a", "b", "c").cut("a", "c");
    assertThat(cluster.node("a").pipeline(List.of("SET k v", "WAIT 2 4000")))
        .containsExactly("OK", 2L);
  }
}
