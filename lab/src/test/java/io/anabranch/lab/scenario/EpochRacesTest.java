package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.Network;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A node must never give up a strict shard while it may yet become a voter, or the shard loses its
 * quorum for good. The links are slow, and each race is run with its second event during the flight
 * of each message in turn.
 */
class EpochRacesTest {
  private static final int LINK_MS = 200;

  private final TestCluster cluster = new TestCluster();
  private final TestNode a = cluster.join("a", "x");
  private final TestNode b = cluster.join("b");

  static IntStream delaysMs() {
    return IntStream.iterate(0, ms -> ms <= 20 * LINK_MS, ms -> ms + LINK_MS);
  }

  @ParameterizedTest
  @MethodSource("delaysMs")
  void aNewcomerThatStopsBeingAnOwnerIsNotLeftInTheEpoch(int delayMs) {
    beginToAddB();
    cluster.timeline.run(delayMs);
    b.callLater("AB.SCOPE ALTER s TAGS x");

    assertThatItServesAlone(a);
  }

  @ParameterizedTest
  @MethodSource("delaysMs")
  void aNewcomerThatRestartsWhileItAsksToJoinIsNotLeftInTheEpoch(int delayMs) {
    beginToAddB();
    cluster.timeline.run(delayMs);
    b.kill();
    a.call("AB.SCOPE ALTER s TAGS x");
    b.start();

    assertThatItServesAlone(a);
  }

  @Test
  void aMemberThatHasYetToGetTheFirstEpochDoesNotLeaveWhileItIsInIt() {
    cluster.isLost = batch -> batch.shard() > Shard.DATA;
    a.callLater("AB.SCOPE CREATE s PREFIX s: MODE strict");
    cluster.await("there is an epoch", 2000, () -> hasEpochOfBoth(a) || hasEpochOfBoth(b));
    TestNode stayer = hasEpochOfBoth(a) ? a : b;
    TestNode leaver = hasEpochOfBoth(a) ? b : a;
    List<Object> left = leaver.callLater("AB.LEAVE");
    cluster.timeline.run(1000);
    cluster.isLost = batch -> false;
    cluster.await("it has left", 20_000, () -> left.contains("OK"));
    leaver.kill();

    assertThatItServesAlone(stayer);
  }

  @Test
  void aRestoredVoterThatLosesPowerAtOnceVotesAgainUnderItsNewIdentity() {
    cluster.start("c", "d");
    assertThat(a.call("AB.SCOPE CREATE s PREFIX s: MODE strict QUORUM grid")).isEqualTo("OK");
    String backup = b.export("");
    a.call("SET s:k v");
    b.kill();
    b.disk = BundleErrands.seed(cluster.timeline, backup, true);
    b.start();
    cluster.timeline.run(300);
    b.end(true);
    b.start();
    cluster.timeline.run(15_000);

    assertThat(a.call("AB.SCOPE LIST").toString()).contains("seated, [a, b, c, d]");
    assertThat(b.call("GET s:k")).isEqualTo("v");
  }

  private void beginToAddB() {
    assertThat(a.call("AB.SCOPE CREATE s PREFIX s: MODE strict TAGS x")).isEqualTo("OK");
    assertThat(a.call("SET s:k v")).isEqualTo("OK");
    slowLinks();
    a.callLater("AB.SCOPE ALTER s TAGS *");
    cluster.timeline.run(LINK_MS + 50);
  }

  private void slowLinks() {
    cluster.network.setWeather(new Network.Weather(LINK_MS, LINK_MS, 0, 0, 0));
  }

  /** The first write lets any proposal that was left unfinished be chosen. */
  private void assertThatItServesAlone(TestNode node) {
    cluster.timeline.run(10_000);
    node.call("SET s:k first");
    cluster.timeline.run(5000);
    assertThat(node.pipeline(List.of("SET s:k w", "AB.WHERE s:k")))
        .containsExactly("OK", List.of(node.name));
    assertThat(node.call("AB.SCOPE LIST").toString()).contains("seated, [" + node.name + "]");
  }

  private static boolean hasEpochOfBoth(TestNode node) {
    return node.call("AB.SCOPE LIST").toString().contains("seated, [a, b]");
  }
}
