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
}
