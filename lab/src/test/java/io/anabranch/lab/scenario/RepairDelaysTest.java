package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** How long a healthy cluster may take over what an earlier fault or a limit has left behind. */
class RepairDelaysTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void aLostChangeOfAScopeIsAskedForAgainThoughTheLinkNeverFallsQuiet() {
    TestNode a = cluster.start("a", "b").node("a");
    a.call("AB.SCOPE CREATE s PREFIX s: MODE strict");
    cluster.timeline.run(3000);
    cluster.isLost = batch -> batch.shard() == Shard.SYSTEM;
    a.callLater("AB.SCOPE ALTER s QUORUM grid");
    cluster.timeline.run(200);
    cluster.isLost = batch -> false;
    TestNode b = cluster.node("b");
    assertThat(b.call("AB.SCOPE LIST").toString()).doesNotContain("grid");

    for (int i = 0; i < 40; i++) {
      a.call("INCR n");
      cluster.timeline.run(100);
    }
    assertThat(b.call("AB.SCOPE LIST").toString()).contains("grid");
  }

  @Test
  void aBundleThatATwinBrokeOffIsNotKeptForEver() {
    TestNode a = cluster.start("a").node("a");
    TestNode twin = cluster.add("elsewhere", "a");
    twin.disk = a.disk.copy(false);
    twin.name = "a";
    a.fill("k", 3000);
    a.call("AB.COMPACT");
    cluster.network.setBytesPerMs(5);
    twin.start();
    cluster.await("a made a bundle", 5000, () -> keepsBundle(a));
    twin.kill();
    cluster.timeline.run(3000);

    assertThat(keepsBundle(a)).isFalse();
  }

  @Test
  void aSyncThatFailedBeforeTheDiskWasMendedRefusesChangesOnlyBriefly() {
    TestNode a = cluster.start("a").node("a");
    a.disk.setTrouble(SimulatedDisk.Trouble.SYNC_FAILS);
    for (int ms = 0; ms < 10_000 && !a.disk.hasUnreportedFailure(); ms++) {
      a.call("INCR n");
      cluster.timeline.run(1);
    }
    a.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    while (a.disk.hasUnreportedFailure()) {
      cluster.timeline.run(1);
    }

    assertThat((String) a.call("AB.SCOPE CREATE s PREFIX s:")).contains("until the disk recovers");
    cluster.timeline.run(200);
    assertThat(a.call("AB.SCOPE CREATE s PREFIX s:")).isEqualTo("OK");
    assertThat(a.recoverCopy().keyspace().replica().clock())
        .isEqualTo(a.engine().keyspace().replica().clock());
  }

  @Test
  void aRunningMemberDropsItsOwnMarkerBesideAnEvictedMembersAndThenAllIsQuiet() {
    TestNode a = cluster.start("a", "b", "c").node("a");
    TestNode b = cluster.node("b");
    b.call("INCR own");
    cluster.node("c").call("INCR evicted");
    cluster.timeline.run(3000);
    cluster.node("c").kill();
    a.pipeline(List.of("AB.EVICT c", "DEL own evicted"));
    cluster.timeline.run(1000);

    assertThat(List.of(a.stat("stored_keys"), b.stat("stored_keys"))).containsOnly(1L);
    long batchBytes = cluster.network.batchBytesSent();
    cluster.timeline.run(20_000);
    assertThat(cluster.network.batchBytesSent()).isEqualTo(batchBytes);
  }

  @Test
  void aWaitThatSetsOffAMergeIsAnsweredWithinASecond() {
    cluster.config = Map.of("overlay", "links", "sync-interval", "3600000", "sync-writes", "0");
    TestNode a = cluster.start("a", "b").node("a");
    a.fill("k", 1000);
    assertThat(a.call("AB.COMPACT")).isEqualTo("OK");
    long merges = a.stat("catch_ups_sent_by_merge");
    assertThat(cluster.node("b").call("DBSIZE")).isEqualTo(0L);

    assertThat(a.pipeline(List.of("SET last v", "WAIT 1 1000"))).containsExactly("OK", 1L);
    assertThat(a.stat("catch_ups_sent_by_merge")).isEqualTo(merges + 1);
  }

  @Test
  void aBurstOfMessagesThatCannotWaitHoldsUpALimitedLinksWritesOnlyBriefly() {
    cluster.config = Map.of("bandwidth", "2k");
    TestNode a = cluster.start("a", "b").node("a");
    a.call("PUBLISH news " + cluster.noise(20_000));
    a.call("SET k v");

    assertThat(cluster.msUntil(() -> "v".equals(cluster.node("b").call("GET k")))).isLessThan(500);
  }

  private static boolean keepsBundle(TestNode node) {
    return node.disk.list().stream().anyMatch(name -> name.startsWith("outgoing-"));
  }
}
