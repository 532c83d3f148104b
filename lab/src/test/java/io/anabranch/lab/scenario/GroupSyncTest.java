package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class GroupSyncTest {
  private final TestCluster cluster = new TestCluster().start("a", "b", "c", "d");

  @BeforeEach
  void pauseAll() {
    cluster
        .nodes
        .values()
        .forEach(
            node -> cluster.nodes.keySet().forEach(other -> node.call("AB.PEER PAUSE " + other)));
    cluster.nodes.forEach((name, node) -> node.call("SADD seen " + name));
  }

  @Test
  void allEndLevelOverPausedLinksWhichStayPaused() {
    assertThat(cluster.node("a").call("AB.SYNC GROUP")).isEqualTo("OK");
    assertThat(cluster.nodes.values()).allMatch(node -> node.call("SCARD seen").equals(4L));
    cluster.timeline.run(100);
    cluster.node("b").call("SET later 1");
    cluster.timeline.run(3000);
    assertThat(cluster.node("a").call("GET later")).isNull();
  }

  @Test
  void itPullsOnlyFromThoseThatHaveSomethingNew() {
    cluster.node("c").call("AB.SYNC d");
    cluster.node("c").call("AB.SYNC b");
    cluster.timeline.run(1000);
    long received = cluster.node("a").stat("batches_in");
    assertThat(cluster.node("a").call("ab.sync group")).isEqualTo("OK");
    assertThat(cluster.node("a").stat("group_pulls")).isEqualTo(1);
    assertThat(cluster.node("a").stat("batches_in") - received).isEqualTo(3);
    assertThat(cluster.node("d").call("SCARD seen")).isEqualTo(4L);
  }

  @Test
  void aMemberThatIsAwayIsLeftOut() {
    cluster.node("d").kill();
    assertThat(cluster.node("b").call("AB.SYNC GROUP")).isEqualTo("OK");
    assertThat(cluster.node("c").call("SCARD seen")).isEqualTo(3L);
  }

  @Test
  void shardsThatTheCallerDoesNotHoldEndLevelToo() {
    cluster.node("c").restartWith("x");
    cluster.node("d").restartWith("x");
    cluster.timeline.run(3000);
    assertThat(cluster.node("a").call("AB.SCOPE CREATE far PREFIX far: TAGS x")).isEqualTo("OK");
    cluster.node("c").call("SADD far:s c");
    cluster.node("d").call("SADD far:s d");
    assertThat(cluster.node("a").call("AB.SYNC GROUP")).isEqualTo("OK");
    assertThat(Stream.of("c", "d").map(name -> cluster.node(name).call("SCARD far:s")))
        .containsOnly(2L);
  }
}
