package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** A node that has filled its own disk gets out by deleting and compacting. */
class FullDiskTest {
  private static final int DISK_BYTES = 4 << 20;

  private final TestCluster cluster = new TestCluster();

  @Test
  void writesStopWhileThereIsStillRoomForTheWayOut() {
    TestNode a = cluster.start("a").node("a");
    a.disk.setCapacity(DISK_BYTES);
    int written = 0;
    for (int size : new int[] {50_000, 1}) {
      while ("OK".equals(a.call("SET k" + written + " " + cluster.noise(size)))) {
        written++;
      }
      cluster.timeline.run(200);
    }

    assertThat(written).isGreaterThan(DISK_BYTES / 50_000 * 3 / 4);
    assertThat(a.call("SET k v")).asString().contains("MISCONF");
    assertThat(a.call("DEL k0")).isEqualTo(1L);
    assertWayOut(a);
  }

  @Test
  void aPeersWritesLeaveTheReserveAloneAndArriveOnceThereIsRoom() {
    TestNode a = cluster.start("a", "b").node("a");
    TestNode b = cluster.node("b");
    b.disk.setCapacity(DISK_BYTES);
    for (int i = 0; i < 2 * DISK_BYTES / 20_000; i++) {
      a.call("SET k" + i % 10 + " " + cluster.noise(20_000));
      cluster.timeline.run(10);
    }
    a.call("SET last 1");
    cluster.timeline.run(1000);
    assertThat(b.call("GET last")).isNull();

    assertThat(b.call("AB.COMPACT")).isEqualTo("OK");
    cluster.await("the last write", 5000, () -> "1".equals(b.call("GET last")));
  }

  private void assertWayOut(TestNode node) {
    assertThat(node.call("FLUSHALL")).isEqualTo("OK");
    assertThat(node.call("AB.COMPACT")).isEqualTo("OK");
    assertThat(node.call("SET k " + cluster.noise(DISK_BYTES / 4))).isEqualTo("OK");
  }
}
