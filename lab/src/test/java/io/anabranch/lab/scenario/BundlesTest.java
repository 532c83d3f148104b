package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Fsync;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

class BundlesTest {
  private final TestCluster cluster = new TestCluster();

  @Test
  void sitesThatNeverMeetKeepExchangingSmallBundlesAcrossRestarts() {
    TestNode shore = cluster.add("a").start();
    shore.fill("key", 20_000);
    TestNode ship = cluster.add("b");
    ship.disk = BundleErrands.seed(cluster.timeline, shore.export(""), false);
    cluster.cutAll();
    ship.start();
    assertThat(shore.take(ship.export("a"))).isEqualTo("known");

    for (int round = 1; round <= 5; round++) {
      for (List<TestNode> trip : List.of(List.of(shore, ship), List.of(ship, shore))) {
        trip.get(0).pipeline(List.of("INCR n", "DEL key" + round));
        trip.get(0).kill();
        String bundle = trip.get(0).start().export(trip.get(1).name);
        assertThat(bundle.length()).isLessThan(2000);
        assertThat(List.of(trip.get(1).take(bundle), trip.get(1).take(bundle)))
            .containsExactly("merged", "known");
      }
      assertThat(ship.call("GET n")).isEqualTo(Integer.toString(2 * round));
      assertThat(ship.call("AB.DIGEST")).isEqualTo(shore.call("AB.DIGEST"));
    }
  }

  @Test
  void acknowledgementsInBundlesReleaseMarkers() {
    TestNode one = cluster.start("a", "b").node("a");
    TestNode other = cluster.node("b");
    one.call("INCR n");
    cluster.settle();
    cluster.cutAll();
    one.kill();
    one.start().call("DEL n");
    cluster.timeline.run(15_000);
    assertThat(one.stat("stored_keys")).isOne();

    for (int round = 0; round < 2; round++) {
      other.take(one.export("b"));
      one.take(other.export("a"));
    }
    assertThat(List.of(one.stat("stored_keys"), other.stat("stored_keys"))).containsOnly(0L);
  }

  @Test
  void aBundleThatIsCutOrChangedAtAnyByteIsRefusedAndChangesNothing() {
    TestNode receiver = cluster.start("a", "b").node("b");
    cluster.cutAll();
    cluster.node("a").pipeline(List.of("SET k v", "SADD s x"));
    String bundle = cluster.node("a").export("b");
    cluster.timeline.run(5000);
    List<String> files = receiver.disk.list();

    for (int at = 1; at < bundle.length(); at++) {
      assertThat(receiver.take(bundle.substring(0, at))).asString().contains("damaged at offset");
      assertThat(
              receiver.take(
                  bundle.substring(0, at)
                      + (char) (bundle.charAt(at) ^ 1)
                      + bundle.substring(at + 1)))
          .asString()
          .contains("damaged at offset");
    }
    assertThat(receiver.take(bundle + "x")).asString().contains("bytes follow its end");
    assertThat(receiver.call("DBSIZE")).isEqualTo(0L);
    assertThat(receiver.disk.list()).isEqualTo(files);
    assertThat(receiver.take(bundle)).isEqualTo("merged");
  }

  @Test
  void aBundleOfAnotherClusterOrForAMemberThatHasMoreIsRefusedWithTheRemedy() {
    TestNode behind = cluster.start("a", "b", "c").node("c");
    behind.kill();
    cluster.node("a").pipeline(List.of("SET first v", "WAIT 1 0"));
    cluster.cutAll();
    cluster.node("a").call("SET second v");
    TestNode stranger = cluster.add("x").start();
    stranger.call("SET theirs v");

    assertThat(behind.start().take(cluster.node("a").export("b")))
        .asString()
        .startsWith("BEHIND")
        .contains("made for b", "without --for");
    assertThat(behind.take(stranger.export(""))).asString().contains("another cluster", "--dir");
    assertThat(behind.call("DBSIZE")).isEqualTo(0L);
    assertThat(behind.take(cluster.node("a").export(""))).isEqualTo("merged");
  }

  @Test
  void aNodeThatWaitsToJoinStartsFromABundleUnlessItsNameIsTaken() {
    cluster.start("a", "b").node("a").call("SET k v");
    String bundle = cluster.node("a").export("");
    TestNode newcomer = cluster.add("c", "a");
    cluster.cutAll();
    newcomer.name = "b";
    assertThat(newcomer.start().take(bundle)).asString().contains("the name b is already taken");
    assertThat(newcomer.disk.list()).isEmpty();
    newcomer.kill();

    newcomer.name = "c";
    assertThat(newcomer.start().take(bundle)).isEqualTo("merged");
    assertThat(newcomer.pipeline(List.of("GET k", "SET mine v"))).containsExactly("v", "OK");
    cluster.heal();
    assertThat(cluster.node("b").call("GET mine")).isEqualTo("v");
  }

  @Test
  void aRestoredBackupIsTheSameMemberAndUndoesNothing() {
    TestNode node = cluster.start("a", "b").node("a");
    node.pipeline(List.of("SET gone v", "INCRBY n 1"));
    String backup = node.export("");
    node.pipeline(List.of("DEL gone", "INCRBY n 10", "WAIT 1 0"));
    cluster.node("b").call("AB.COMPACT");
    node.kill();
    node.disk = BundleErrands.seed(cluster.timeline, backup, true);
    node.start().call("INCRBY n 100");
    cluster.settle();

    assertThat(node.call("MGET gone n")).isEqualTo(Arrays.asList(null, "111"));
    assertThat(cluster.node("b").states()).containsExactly("a linked", "b self");
  }

  @Test
  void aFailedImportLeavesTheBundleThatAFolderWasMadeFrom() {
    TestNode shore = cluster.add("a").start();
    shore.call("SET first v");
    TestNode ship = cluster.add("b");
    ship.disk = BundleErrands.seed(cluster.timeline, shore.export(""), false);
    cluster.cutAll();
    ship.start();
    shore.call("SET second v");
    String bundle = shore.export("");
    cluster.timeline.run(3000);
    ship.disk.setTrouble(SimulatedDisk.Trouble.SYNC_FAILS);
    assertThat(ship.take(bundle)).asString().contains("Input/output error");
    ship.kill();
    ship.disk = ship.disk.copy(false);

    assertThat(ship.start().call("MGET first second")).isEqualTo(Arrays.asList("v", null));
  }

  @Test
  void aClientThatHangsUpLeavesNoSpool() {
    TestNode node = cluster.add("a").start();
    node.fill("key", 1000);
    String bundle = node.export("");
    List<String> files = node.disk.list();
    node.errand().askOnce(List.of("AB.BUNDLE", "EXPORT"), reply -> {});
    node.errand()
        .askOnce(List.of("AB.BUNDLE", "WRITE", "0", bundle.substring(0, 500)), reply -> {});
    cluster.timeline.run(1000);

    assertThat(node.disk.list()).isEqualTo(files);
  }

  @Test
  void underFsyncAlwaysAMergeThatClientsSawOutlastsAPowerCut() {
    TestNode shore = cluster.add("a").start();
    TestNode ship = cluster.add("b");
    ship.fsync = Fsync.ALWAYS;
    ship.disk = BundleErrands.seed(cluster.timeline, shore.export(""), false);
    cluster.cutAll();
    ship.start().call("SET own v");
    shore.call("SET news v");
    List<SimulatedDisk> whenSeen = new ArrayList<>();
    ship.engine().listen((key, event) -> whenSeen.add(ship.disk.copy(true)));
    assertThat(ship.take(shore.export(""))).isEqualTo("merged");
    ship.kill();
    ship.disk = whenSeen.get(0);

    assertThat(ship.start().call("GET news")).isEqualTo("v");
  }
}
