package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A stream that falls behind between a and b chooses its way and its source again. */
class SlowLinkTest {
  private static final int BYTES_PER_MS = 50;
  private static final int VALUE_BYTES = 1000;

  /** Why a link is slow. */
  enum Cause {
    SETTING,
    NETWORK
  }

  private final TestCluster cluster = new TestCluster();
  private long written;

  @ParameterizedTest
  @EnumSource
  void aBacklogOfOverwritesCostsWhatIsLive(Cause cause) {
    cluster.start("a", "b");
    slowDown(cause, "a");
    write(3000, 20);

    assertThat(msUntilLevel()).isLessThan(6000);
    assertThat(sentToB("a")).isLessThan(300_000);
  }

  @ParameterizedTest
  @EnumSource
  void steadyOverwritesPastTheRateKeepArriving(Cause cause) {
    cluster.start("a", "b");
    slowDown(cause, "a");

    assertThat(worstLagMs(15, 20)).isLessThan(6000);
  }

  @ParameterizedTest
  @EnumSource
  void aBacklogThatIsAllAliveIsReplayedOnce(Cause cause) {
    cluster.start("a", "b");
    slowDown(cause, "a");
    long bundles = cluster.node("b").stat("bundles_merged");
    write(1000, Integer.MAX_VALUE);
    msUntilLevel();

    assertThat(sentToB("a")).isLessThan(1100L * VALUE_BYTES);
    assertThat(cluster.node("b").stat("bundles_merged")).isEqualTo(bundles);
  }

  @ParameterizedTest
  @EnumSource
  void aThirdMemberOnAFastLinkTakesOverAndIsKept(Cause cause) {
    cluster.start("a", "b", "c");
    slowDown(cause, "a");

    assertThat(worstLagMs(8, Integer.MAX_VALUE)).isLessThan(5000);
    long before = sentToB("a");
    assertThat(worstLagMs(10, Integer.MAX_VALUE)).isLessThan(500);
    assertThat(sentToB("a") - before).as("reports alone").isLessThan(50_000);

    cluster.node("c").kill();
    write(1, 1);
    assertThat(msUntilLevel()).isLessThan(1000);
  }

  @Test
  void equallySlowSourcesAreTriedOnlyOnce() {
    cluster.start("a", "b", "c");
    slowDown(Cause.NETWORK, "a");
    slowDown(Cause.NETWORK, "c");
    write(1500, Integer.MAX_VALUE);
    msUntilLevel();

    assertThat(sentToB("a") + sentToB("c")).isLessThan(1900L * VALUE_BYTES);
  }

  @ParameterizedTest
  @EnumSource
  void aBundleComesFromTheMemberOnAFastLink(Cause cause) {
    cluster.start("a", "b", "c");
    slowDown(cause, "a");
    List.of("a", "c").forEach(name -> cluster.node(name).call("AB.PEER PAUSE b"));
    write(2000, Integer.MAX_VALUE);
    cluster.timeline.run(1000);
    cluster.node("a").call("AB.COMPACT");
    cluster.node("a").call("AB.PEER RESUME b");
    cluster.timeline.run(500);
    cluster.node("c").call("AB.PEER RESUME b");

    assertThat(msUntilLevel()).isLessThan(6000);
    assertThat(sentToB("a")).isLessThan(400_000);
  }

  private void slowDown(Cause cause, String name) {
    write(1, 1);
    if (cause == Cause.SETTING) {
      cluster.node(name).call("CONFIG SET bandwidth b=" + BYTES_PER_MS + "k");
    } else {
      cluster.network.setBytesPerMs(
          cluster.node(name).address(), cluster.node("b").address(), BYTES_PER_MS);
    }
    cluster.timeline.run(1500);
  }

  /** Writes at a, ten at a time, and counts the writes in one more key. */
  private void write(int count, int keys) {
    for (int left = count; left > 0; left -= 10) {
      List<String> lines = new ArrayList<>();
      IntStream.range(0, Math.min(10, left))
          .forEach(i -> lines.add("SET k" + written++ % keys + " " + cluster.noise(VALUE_BYTES)));
      lines.add("SET written " + written);
      cluster.node("a").pipeline(lines);
    }
  }

  /** Writes at four times the link's rate; returns the greatest age of a write that b lacked. */
  private long worstLagMs(int seconds, int keys) {
    long worstMs = 0;
    for (int step = 0; step < 10 * seconds; step++) {
      write(20, keys);
      cluster.timeline.run(100);
      worstMs = Math.max(worstMs, (written - writtenAtB()) * 100 / 20);
    }
    return worstMs;
  }

  private long msUntilLevel() {
    long elapsedMs = cluster.msUntil(() -> writtenAtB() == written);
    assertThat(cluster.node("b").call("AB.DIGEST")).isEqualTo(cluster.node("a").call("AB.DIGEST"));
    return elapsedMs;
  }

  private long writtenAtB() {
    return Long.parseLong((String) cluster.node("b").call("GET written"));
  }

  private long sentToB(String from) {
    return (Long) cluster.node(from).about("b", "sent_bytes");
  }
}
