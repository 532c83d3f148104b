package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Fsync;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedDisk;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StrictTest {
  private final TestCluster cluster = new TestCluster().start("a", "b", "c");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");
  private final TestNode c = cluster.node("c");

  @Test
  void aLockIsGrantedOnceAndAMinorityIsRefusedInTime() {
    create("");
    c.call("SET s:other 1");
    isolate("c");
    long startMs = cluster.timeline.nowMs();

    assertThat((String) c.call("SET s:lock c NX"))
        .startsWith("NOQUORUM")
        .endsWith("may still take effect");
    assertThat(cluster.timeline.nowMs() - startMs).isLessThan(5000);
    assertThat((String) c.call("GET s:lock")).startsWith("NOQUORUM").contains("was not run");
    assertThat(Arrays.asList(a.call("SET s:lock a NX"), b.call("SET s:lock b NX")))
        .containsExactly("OK", null);
    cluster.heal();
    assertThat(c.call("GET s:lock")).isEqualTo("a");
  }

  @ParameterizedTest
  @ValueSource(strings = {"majority", "grid"})
  void fiveNodesLostOneByOneServeDownToTwoAndGrowBack(String rule) {
    cluster.start("d", "e");
    create("QUORUM " + rule);
    for (String lost : List.of("a", "c", "e")) {
      cluster.node(lost).kill();
      cluster.timeline.run(10_000);
      assertThat(b.call("SET s:last " + lost)).isEqualTo("OK");
    }
    assertThat(cluster.node("d").call("GET s:last")).isEqualTo("e");

    List.of(a, c).forEach(TestNode::start);
    cluster.timeline.run(10_000);
    assertThat(a.call("AB.SCOPE LIST").toString()).contains("seated, [a, b, c, d]");
  }

  @Test
  void aMajorityOfMembersThatIsOutOfTheEpochDoesNotServe() {
    cluster.start("d", "e");
    create("");
    for (String lost : List.of("d", "e", "c")) {
      cluster.node(lost).kill();
      cluster.timeline.run(10_000);
    }
    a.call("SET s:k new");
    for (String back : List.of("c", "d", "e")) {
      cluster.cut(back, "a");
      cluster.cut(back, "b");
      cluster.node(back).start();
    }
    cluster.timeline.run(10_000);

    assertThat((String) cluster.node("d").call("GET s:k")).startsWith("NOQUORUM");
    assertThat(b.call("GET s:k")).isEqualTo("new");
  }

  @Test
  void oneFieldOfALargeHashIsAllThatIsSentAndAStaleReplicaCatchesUp() {
    create("");
    a.pipeline(
        IntStream.range(0, 5000).mapToObj(i -> "HSET s:h f" + i + " " + "v".repeat(100)).toList());
    cluster.settle();
    long before = cluster.network.bytesSent();
    a.call("HSET s:h f1 changed");
    assertThat(cluster.network.bytesSent() - before).isLessThan(3000);

    isolate("c");
    a.call("HSET s:h f2 missed");
    cluster.heal();
    a.kill();
    assertThat(c.call("HMGET s:h f1 f2")).isEqualTo(List.of("changed", "missed"));
  }

  @Test
  void aCoordinatorThatDiesMidwayBlocksNobodyAndItsWriteCountsOnce() {
    create("");
    a.call("INCR s:n");
    cluster.settle();
    cluster.network.block(b.address(), a.address());
    cluster.network.block(c.address(), a.address());
    a.callLater("INCR s:n");
    cluster.timeline.run(50);
    a.kill();

    assertThat(b.call("INCR s:n")).isEqualTo(3L);
    a.start();
    cluster.heal();
    assertThat(a.call("INCR s:n")).isEqualTo(4L);
  }

  @Test
  void whatWasAcknowledgedOutlivesAPowerCutOfAllWhateverTheFsyncPolicy() {
    cluster.nodes.values().forEach(node -> node.fsync = Fsync.NO);
    cluster.nodes.values().forEach(TestNode::restartWithSameTags);
    cluster.timeline.run(3000);
    create("");
    assertThat(a.pipeline(List.of("INCR s:n", "AB.TOKEN", "INCR s:n"))).last().isEqualTo(2L);
    for (TestNode node : cluster.nodes.values()) {
      node.kill();
      node.disk = node.disk.copy(true);
    }
    b.start();
    c.start();

    assertThat(c.call("GET s:n")).isEqualTo("2");
  }

  @Test
  void aRestoredVoterMakesNoQuorumWithAStaleOne() {
    create("");
    String backup = b.export("");
    c.kill();
    a.call("SET s:k v");
    a.kill();
    b.kill();
    b.disk = BundleErrands.seed(cluster.timeline, backup, true);
    b.start();
    c.start();
    cluster.timeline.run(10_000);

    assertThat((String) c.call("GET s:k")).startsWith("NOQUORUM");
    a.start();
    cluster.timeline.run(10_000);
    a.kill();
    assertThat(b.call("GET s:k")).isEqualTo("v");
  }

  @Test
  void aShardThatHasLostItsQuorumForGoodResumesOnlyWhenTold() {
    create("");
    a.call("SET s:k v");
    cluster.settle();
    a.kill();
    b.kill();
    assertThat((String) c.call("AB.SCOPE RESUME s")).contains("no shard");
    c.pipeline(List.of("AB.EVICT a", "AB.EVICT b"));

    assertThat((String) c.call("GET s:k")).startsWith("NOQUORUM").contains("AB.SCOPE RESUME");
    assertThat(c.pipeline(List.of("AB.SCOPE RESUME s", "APPEND s:k w", "GET s:k")))
        .containsExactly("OK", 2L, "vw");
  }

  @Test
  void membersLeaveDownToOne() {
    create("");
    a.call("SET s:k v");

    assertThat(List.of(a.call("AB.LEAVE"), b.call("AB.LEAVE"))).containsOnly("OK");
    assertThat(c.call("GET s:k")).isEqualTo("v");
  }

  @Test
  void aLeaseExpiresByTheVotersClocksAndNotByOneThatIsWrong() {
    create("");
    c.skewMs = 3_600_000;
    cluster.timeline.run(1000);
    a.call("SET s:lock a NX PX 5000");

    assertThat(c.call("SET s:lock c NX PX 5000")).isNull();
    cluster.timeline.run(5500);
    assertThat(c.call("SET s:lock c NX PX 5000")).isEqualTo("OK");
    assertThat((Long) a.call("PTTL s:lock")).isBetween(4000L, 5000L);
    cluster.timeline.run(8000);
    assertThat(b.stat("stored_keys")).isOne();
  }

  @Test
  void allWhoContendForOneKeyGetTheirTurnInFewRounds() {
    create("");
    long batches = a.stat("batches_in");
    List<List<Object>> replies =
        Stream.of(a, b, c)
            .flatMap(node -> Stream.generate(() -> node.callLater("INCR s:n")).limit(100))
            .toList();
    cluster.timeline.run(1000);

    assertThat(replies.stream().map(reply -> reply.get(0)))
        .containsExactlyInAnyOrderElementsOf(LongStream.rangeClosed(1, 300).boxed().toList());
    assertThat(a.stat("batches_in") - batches).isLessThan(20);
  }

  @Test
  void blockingPopsWatchesMessagesAndFlushesWorkAcrossNodes() {
    create("");
    List<Object> first = b.callLater("BLPOP s:q 3");
    List<Object> second = c.callLater("BLPOP s:q 3");
    cluster.timeline.run(1000);
    a.call("RPUSH s:q x");
    cluster.timeline.run(3000);
    assertThat(Stream.of(first, second).map(replies -> replies.get(0)))
        .containsExactlyInAnyOrder(List.of("s:q", "x"), null);

    b.call("WATCH s:w");
    a.call("SET s:w 1");
    assertThat(b.pipeline(List.of("MULTI", "INCR s:w", "EXEC"))).last().isNull();
    assertThat(b.pipeline(List.of("WATCH s:w", "MULTI", "INCR s:w", "EXEC")))
        .last()
        .isEqualTo(List.of(2L));
    assertThat(c.pipeline(List.of("SET plain 1", "INCR s:w", "DBSIZE", "FLUSHALL", "DBSIZE")))
        .containsExactly("OK", 3L, 2L, "OK", 0L);
    assertThat(a.call("INCR s:w")).isEqualTo(1L);
  }

  @Test
  void creatingNeedsEveryMember() {
    c.kill();
    cluster.timeline.run(4000);

    assertThat((String) a.call("AB.SCOPE CREATE s PREFIX s: MODE strict"))
        .contains("needs every member, and c");
    assertThat((String) a.call("AB.SCOPE CREATE s PREFIX s: MODE strict DELETE-WINS"))
        .contains("needs MODE merge");
    assertThat((String) a.call("AB.SCOPE CREATE s PREFIX s: MODE strict QUORUM all"))
        .contains("majority or grid");
  }

  @Test
  void damagedVotesAreRefusedAndATornTailIsNot() throws IOException {
    create("");
    a.pipeline(List.of("SET s:k v", "AB.TOKEN", "SET s:k w"));
    a.kill();
    SimulatedDisk whole = a.disk.copy(false);
    a.disk.open("votes").write(a.disk.open("votes").size() / 2, Bytes.of("damage"));
    assertThatThrownBy(a::start).hasMessageContaining("votes").hasMessageContaining("offset");

    a.disk = whole;
    whole.open("votes").write(whole.open("votes").size(), Bytes.of("torn"));
    assertThat(a.start().call("GET s:k")).isEqualTo("w");
  }

  private void isolate(String name) {
    cluster.nodes.keySet().forEach(other -> cluster.cut(name, other));
  }

  private void create(String options) {
    assertThat(a.call(("AB.SCOPE CREATE s PREFIX s: MODE strict " + options).trim()))
        .isEqualTo("OK");
  }

  @Test
  void aWatchedTransactionThatWasAgreedIsAnsweredThoughTheDiskFailsMeanwhile() {
    create("");
    a.pipeline(List.of("SET s:k old", "WATCH s:k", "MULTI", "SET s:k new"));
    cluster.network.setWeather(new Network.Weather(20, 20, 0, 0, 0));
    cluster.timeline.after(10, () -> a.disk.setTrouble(SimulatedDisk.Trouble.FULL));

    assertThat(a.call("EXEC")).isEqualTo(List.of("OK"));
    assertThat(b.call("GET s:k")).isEqualTo("new");
  }

  @Test
  void reportsThatComeLateDoNotShortenALease() {
    TestCluster three = new TestCluster().start("x", "y", "z");
    TestNode node = three.node("x");
    node.call("AB.SCOPE CREATE leases PREFIX lease: MODE strict");
    node.call("SET lease:k first");
    three.network.setWeather(new Network.Weather(400, 400, 0, 0, 0));
    three.timeline.run(1000);
    long askedAtMs = node.wallMs();
    node.call("SET lease:k mine PX 10000");
    assertThat((Long) node.call("PEXPIRETIME lease:k")).isGreaterThanOrEqualTo(askedAtMs + 10_000);
  }
}
