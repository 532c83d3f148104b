package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.peer.Cluster;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** Shipping, groups and demand where their parts get in each other's way. */
class NetworkMishapsTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void deltasOfManyShardsKeepTheirInterval() {
    TestNode a = cluster.start("a", "b").node("a");
    a.call("AB.SCOPE CREATE s PREFIX s: SHARDS 128 SHIP deltas INTERVAL 1000");
    cluster.timeline.run(8000);
    a.fill("s:", 1000);
    assertThat(cluster.msUntil(() -> cluster.node("b").call("DBSIZE").equals(1000L)))
        .isLessThan(2000);
  }

  @Test
  void aHolderThatIsOverloadedByWritesDoesNotCopyInCircles() {
    cluster.config = Map.of("demand-interval", "1000", "demand-rate", "30", "demand-load", "100");
    List.of("p", "q", "r").forEach(name -> cluster.joinAt(name, "eu", "ok"));
    TestNode entry = cluster.joinAt("entry", "eu");
    entry.call("AB.SCOPE CREATE s PREFIX s: REPLICAS 1 TAGS ok PLACEMENT demand");
    for (int i = 0; i < 60 * 166; i++) {
      entry.errand().askOnce(List.of("INCR", "s:n"), reply -> {});
      cluster.timeline.run(6);
    }
    assertThat(
            cluster.nodes.values().stream().mapToLong(n -> n.stat("demand_moves_replicate")).sum())
        .as("copies made in a minute of steady load")
        .isLessThanOrEqualTo(2);
  }

  @Test
  void aGroupIsLevelWithAMemberThatOnlyOthersReach() {
    TestNode a = cluster.start("a", "b", "c").node("a");
    cluster.node("b").call("AB.PEER PAUSE c");
    cluster.cut("a", "c");
    cluster.timeline.run(12_000);
    cluster.node("c").call("SET k 1");
    Object state = a.about("c", "state");
    Object reply = a.call("AB.SYNC GROUP");
    assertThat(!reply.equals("OK") || a.call("GET k") != null)
        .as("c is " + state + ", and the reply " + reply)
        .isTrue();
  }

  @Test
  void syncEndsThoughAMemberCannotTakeWrites() {
    TestNode a = cluster.start("a", "b", "full").node("a");
    a.call("AB.SCOPE CREATE s PREFIX s: SHIP deltas");
    cluster.timeline.run(3000);
    cluster.node("full").disk.setTrouble(SimulatedDisk.Trouble.FULL);
    a.call("SET k 1");
    List<Object> reply = a.callLater("AB.SYNC GROUP");
    for (int i = 0; i < 300 && reply.isEmpty(); i++) {
      cluster.node("b").call("INCR s:n");
      cluster.timeline.run(1000);
    }
    assertThat(reply).as("a reply within 5 minutes").isNotEmpty();
  }

  @Test
  void deltasThatArePassedAlongAChainConverge() {
    cluster.start("a", "b", "c", "d");
    cluster.node("a").call("AB.SCOPE CREATE s PREFIX s: SHIP deltas INTERVAL 300");
    cluster.node("a").call("AB.SCOPE CREATE w PREFIX w: DELETE-WINS SHIP deltas INTERVAL 300");
    List.of("s:pad", "w:pad").forEach(prefix -> cluster.node("a").fill(prefix, 2000));
    cluster.settle();
    List.of("a c", "a d", "b d")
        .forEach(
            pair -> cluster.node(pair.substring(0, 1)).call("AB.PEER PAUSE " + pair.substring(2)));
    List<String> commands =
        List.of(
            "SET %sk%d v%d",
            "DEL %sk%d",
            "INCRBY %sk%d %d",
            "HSET %sk%d f%d v",
            "HDEL %sk%d f%d",
            "HINCRBY %sk%d f%d 1",
            "SADD %sk%d m%d",
            "SREM %sk%d m%d",
            "RPUSH %sk%d e%d",
            "LPOP %sk%d",
            "EXPIRE %sk%d 1000%d",
            "PERSIST %sk%d");
    List<TestNode> nodes = List.copyOf(cluster.nodes.values());
    SplittableRandom random = cluster.timeline.random();
    for (int round = 0; round < 2; round++) {
      for (int i = 0; i < 150; i++) {
        TestNode node = cluster.timeline.pick(nodes);
        node.call(
            cluster
                .timeline
                .pick(commands)
                .formatted(
                    random.nextBoolean() ? "s:" : "w:", random.nextInt(25), random.nextInt(4)));
        cluster.timeline.run(random.nextInt(60));
        if (random.nextInt(120) == 0) {
          node.call("AB.COMPACT");
        } else if (random.nextInt(200) == 0) {
          node.restartWithSameTags();
        }
      }
      cluster.settle();
      assertThat(nodes.stream().map(node -> node.call("AB.DIGEST")).distinct()).hasSize(1);
    }
    assertThat(cluster.node("b").stat("catch_ups_sent_by_coalesce")).isPositive();
  }

  @Test
  void reportsOfRunsThatHaveEndedAreNotPassedOn() {
    cluster.start("a", "b");
    for (int i = 0; i < 3; i++) {
      cluster.node("b").restartWithSameTags();
      cluster.timeline.run(300);
    }
    cluster.timeline.run(4000);
    Cluster newcomer = cluster.join("c").engine().cluster();
    assertThat(cluster.node("a").engine().cluster().acknowledgements().runs())
        .hasSizeGreaterThan(2);
    assertThat(newcomer.acknowledgements().runs()).hasSize(2);
  }
}
