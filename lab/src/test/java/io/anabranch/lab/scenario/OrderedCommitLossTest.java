package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Fsync;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What power cuts and the loss of a primary may take of an ordered scope's commits. */
class OrderedCommitLossTest {
  private static final String COMMITTED = "AB.COMMITTED LRANGE o:l 0 -1";

  private final TestCluster cluster = new TestCluster().start("a", "b", "c");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");
  private final TestNode c = cluster.node("c");

  @Test
  void aPrimaryKeepsACommitThroughAPowerCutWhateverItsFsyncPolicy() {
    create(Fsync.NO);
    commitAndShowOnlyAtB();
    cutPower(a);
    cutPower(b);

    assertThat(a.start().call(COMMITTED)).isEqualTo(List.of("shown"));
    b.start();
    cluster.heal();
    assertThat(b.call(COMMITTED)).isEqualTo(List.of("shown"));
  }

  @Test
  void aPrimaryThatWasKilledBeforeItsSyncShowsNothingThatAPowerCutCanTake() {
    create(Fsync.NO);
    cluster.cutAll();
    // This leaves the folder as a kill between the commit's write and its sync would.
    a.disk.setTrouble(SimulatedDisk.Trouble.SYNC_LIES);
    a.call("RPUSH o:l shown");
    a.kill();
    a.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    assertThat(a.start().call(COMMITTED)).isEqualTo(List.of("shown"));
    cutPower(a);

    assertThat(a.start().call(COMMITTED)).isEqualTo(List.of("shown"));
  }

  @ParameterizedTest
  @CsvSource({"ALWAYS, 0", "EVERYSEC, 1100"})
  void aHolderKeepsACommitOfAnEvictedPrimaryAsItsFsyncPolicyPromises(Fsync fsync, int shownMs) {
    create(fsync);
    commitAndShowOnlyAtB();
    cluster.timeline.run(shownMs);
    cutPower(b);
    replacePrimary();

    assertThat(c.call(COMMITTED)).isEqualTo(List.of("shown", "next"));
  }

  @Test
  void aCommitThatOneRemainingHolderKeptComesBackToTheOthers() {
    create(Fsync.NO);
    a.call("RPUSH o:l shown");
    cluster.await("both show it", 100, () -> shows(b) && shows(c));
    cutPower(b);
    replacePrimary();

    assertThat(b.call(COMMITTED)).isEqualTo(List.of("shown", "next"));
  }

  @Test
  void aCommitThatNoRemainingHolderSyncedStaysOnlyWithTheEvictedPrimary() {
    create(Fsync.NO);
    commitAndShowOnlyAtB();
    cutPower(b);
    replacePrimary();
    assertThat(b.call(COMMITTED)).isEqualTo(List.of("next"));

    a.start();
    cluster.timeline.run(3000);
    assertThat(a.call(COMMITTED)).isEqualTo(List.of("shown"));
    assertThat((String) a.call("AB.REJOIN")).contains("risks a fork");
  }

  @Test
  void aPrimaryThatPassedItsRoleOnUnheardStillCannotRejoinWithItsCommits() {
    create(Fsync.EVERYSEC);
    cluster.network.block(a.address, b.address);
    cluster.network.block(a.address, c.address);
    a.call("RPUSH o:l unheard");
    b.callLater("AB.SCOPE ALTER o PRIMARY b");
    cluster.await(
        "a passed the role on",
        2000,
        () -> a.call("AB.SCOPE LIST").toString().contains("seated, [b]"));
    b.pipeline(List.of("AB.EVICT a", "RPUSH o:l next"));
    assertThat(b.call("AB.COMMIT 20000")).isEqualTo(1L);
    cluster.network.unblockAll();
    cluster.timeline.run(15_000);

    assertThat((String) a.call("AB.REJOIN")).contains("risks a fork");
  }

  private void create(Fsync fsync) {
    for (TestNode node : cluster.nodes.values()) {
      node.fsync = fsync;
      node.restartWithSameTags();
    }
    cluster.timeline.run(3000);
    assertThat(a.call("AB.SCOPE CREATE o PREFIX o: MODE ordered PRIMARY a")).isEqualTo("OK");
    cluster.timeline.run(3000);
  }

  private void commitAndShowOnlyAtB() {
    c.kill();
    a.call("RPUSH o:l shown");
    assertThat(cluster.msUntil(() -> shows(b))).isLessThan(100);
  }

  private static boolean shows(TestNode node) {
    return List.of("shown").equals(node.call(COMMITTED));
  }

  /** The power cut takes all that was not synced. */
  private static void cutPower(TestNode node) {
    SimulatedDisk synced = node.disk.copy(true);
    node.kill();
    node.disk = synced;
  }

  private void replacePrimary() {
    a.kill();
    List.of(b, c).forEach(TestNode::start);
    cluster.timeline.run(3000);
    b.pipeline(List.of("AB.EVICT a", "AB.SCOPE ALTER o PRIMARY b", "RPUSH o:l next"));
    assertThat(b.call("AB.COMMIT 20000")).isInstanceOf(Long.class);
    cluster.settle();
  }
}
