package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** While three members are in touch, one wrong clock changes no key's life. */
class WrongClockTest {
  private static final long DAY_MS = 86_400_000;

  private final TestCluster cluster = new TestCluster().start("a", "b", "c");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");
  private final TestNode c = cluster.node("c");

  @ParameterizedTest
  @ValueSource(longs = {DAY_MS, -DAY_MS})
  void writesAtTheWrongMemberKeepAndGiveTheRightLife(long skewMs) {
    b.call("SET n 41 EX 600");
    cluster.settle();
    a.skewMs = skewMs;
    assertThat(a.call("INCR n")).isEqualTo(42L);
    a.call("SET brief v EX 10");
    cluster.timeline.run(9000);
    for (TestNode node : cluster.nodes.values()) {
      assertThat(node.call("MGET n brief")).hasToString("[42, v]");
    }
    cluster.timeline.run(2000);
    for (TestNode node : cluster.nodes.values()) {
      assertThat(node.call("EXISTS brief")).isEqualTo(0L);
    }
  }

  @Test
  void aMemberThatKnowsItsClockIsWrongKeepsTheRightTimeWhileApart() {
    b.call("SET n 41 EX 600");
    a.skewMs = DAY_MS;
    cluster.timeline.run(3000);
    cluster.cutAll();
    cluster.timeline.run(100_000);
    assertThat(a.call("INCR n")).isEqualTo(42L);
  }

  @Test
  void aFastMembersExtensionIsWaitedFor() {
    a.skewMs = DAY_MS;
    b.call("SET k v EX 10");
    cluster.timeline.run(3000);
    cluster.cut("a", "b");
    cluster.cut("a", "c");
    a.call("EXPIRE k 600");
    cluster.timeline.run(30_000);
    cluster.heal();
    assertThat(b.call("GET k")).isEqualTo("v");
  }

  @Test
  void aMachineThatWakesFromSleepAloneTrustsItsOwnClock() {
    a.call("SET k v EX 600");
    cluster.settle();
    cluster.cutAll();
    cluster.timeline.run(500);
    a.skewMs = DAY_MS;
    cluster.timeline.run(4000);
    assertThat(a.call("EXISTS k")).isEqualTo(0L);
  }

  @Test
  void clocksThatAreSetRightOneByOneAllGetTheRightTime() {
    b.skewMs = DAY_MS;
    c.skewMs = DAY_MS;
    cluster.timeline.run(5000);
    b.skewMs = 0;
    cluster.timeline.run(5000);
    c.skewMs = 0;
    cluster.timeline.run(5000);
    for (TestNode node : cluster.nodes.values()) {
      assertThat(node.stat("clock_correction_ms")).isZero();
    }
  }

  @Test
  void twoMembersNameTheirSkew() {
    c.kill();
    cluster.timeline.run(4000);
    b.skewMs = DAY_MS;
    cluster.timeline.run(2000);
    assertThat(a.stat("clock_skew_ms")).isBetween(DAY_MS - 100, DAY_MS);
    assertThat((String) a.call("INFO")).contains("clock_skew_member:b", "clock_correction_ms:0");
  }
}
