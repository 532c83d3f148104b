package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Limits;
import org.junit.jupiter.api.Test;

/** An ordered shard that has all the tentative writes that it may gets out without its primary. */
class TentativeLimitTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void evictingThePrimaryAndNamingAnotherCommitsTheWrites() {
    cluster.limits = Limits.forHeap(16 << 20, Limits.DEFAULT_LOG_BYTES).withDataBytes(1L << 30);
    TestNode b = cluster.start("a", "b").node("b");
    assertThat(b.call("AB.SCOPE CREATE o PREFIX o: MODE ordered PRIMARY a")).isEqualTo("OK");
    cluster.node("a").kill();
    String write = "SET o:k " + "v".repeat(50_000);
    Object reply = "OK";
    for (int i = 0; i < 100 && "OK".equals(reply); i++) {
      reply = b.call(write);
    }
    assertThat(reply).asString().contains("as many tentative writes as it may");

    cluster.timeline.run(5000);
    assertThat(b.call("AB.EVICT a")).isEqualTo("OK");
    assertThat(b.call("AB.SCOPE ALTER o PRIMARY b")).isEqualTo("OK");
    cluster.await("a delete", 10_000, () -> Long.valueOf(1).equals(b.call("DEL o:k")));
    assertThat(b.call("AB.SCOPE DROP o")).isEqualTo("OK");
  }
}
