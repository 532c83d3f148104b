package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Writes that other nodes forward to a holder that is leaving. */
class LeavingHolderTest {

  private final TestCluster cluster = new TestCluster();

  @Test
  void theyWaitForTheNextOwner() {
    TestNode a = cluster.join("a", "t");
    TestNode c = cluster.join("c");
    cluster.join("b", "t");
    c.call("AB.SCOPE CREATE s PREFIX p: SHARDS 8 REPLICAS 1 TAGS t");
    List<Object> left = a.callLater("AB.LEAVE");
    for (long round = 1; round <= 30; round++) {
      assertThat(c.pipeline(IntStream.range(0, 16).mapToObj(i -> "INCR p:" + i).toList()))
          .containsOnly(round);
      cluster.timeline.run(100);
    }
    assertThat(left).containsExactly("OK");
  }

  @Test
  void aWaitingWriteWhoseShardCameToItsOwnNodeGoesOnWhenThatLeaves() {
    TestCluster sites = new TestCluster().start("x");
    TestNode leaver = sites.node("x");
    TestNode lost = sites.join("y", "eu");
    leaver.call("AB.SCOPE CREATE eu PREFIX eu: TAGS eu");
    lost.kill();
    sites.timeline.run(3500);
    List<Object> written = leaver.callLater("SET eu:k v");
    leaver.pipeline(List.of("CLIENT PAUSE 60000 WRITE", "AB.EVICT y", "AB.SCOPE ALTER eu TAGS *"));
    TestNode heir = sites.join("z");
    leaver.callLater("AB.LEAVE");
    leaver.call("CLIENT UNPAUSE");
    sites.timeline.run(5000);

    assertThat(written).containsExactly("OK");
    assertThat(heir.call("GET eu:k")).isEqualTo("v");
  }
}
