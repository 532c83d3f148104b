package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Limits;
import io.anabranch.lab.world.SimulatedDisk;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class RecoveryTest {
  private static final String FIRST_LOG = "shard-1-0000000000000000.log";

  private static final Limits SMALL =
      new Limits(800, 100, 16, 1 << 14, 1 << 20, 1 << 20, 1 << 20, 1 << 20, 1 << 20);

  private final TestCluster cluster = new TestCluster();

  @Test
  void aLogCutAtAnyByteGivesTheWritesBeforeTheCut() throws IOException {
    TestNode node = cluster.add("a").start();
    List<Long> ends = new ArrayList<>();
    for (int i = 0; i <= 5; i++) {
      ends.add(node.disk.open(FIRST_LOG).size());
      node.call("INCR n");
    }
    node.kill();
    SimulatedDisk whole = node.disk;

    for (long size = ends.get(0); size <= ends.get(5); size++) {
      long cut = size;
      node.disk = whole.copy(false);
      node.disk.open(FIRST_LOG).truncate(cut);
      node.messages.clear();
      assertThat(node.start().call("INCR n"))
          .isEqualTo(ends.stream().filter(end -> end <= cut).count());
      assertThat(
              node.messages.stream()
                  .anyMatch(
                      message -> message.contains("torn tail") && message.contains(FIRST_LOG)))
          .isEqualTo(!ends.contains(cut));
      node.kill();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"\0", "no frame "})
  void bytesAfterTheLastFrameAreATornTail(String filler) throws IOException {
    TestNode node = cluster.add("a").start();
    node.call("SET k v");
    node.kill();
    DiskFile log = node.disk.open(FIRST_LOG);
    log.write(log.size(), Bytes.of(filler.repeat(100)));

    assertThat(node.start().call("GET k")).isEqualTo("v");
    assertThat(node.messages)
        .anyMatch(message -> message.contains("torn tail of " + 100 * filler.length() + " bytes"));
  }

  @Test
  void aValueThatEndsInZerosIsNotTakenForAnUnwrittenSector() throws IOException {
    TestNode node = cluster.add("a").start();
    node.call("SET k " + "x".repeat(3000) + "\0".repeat(600));
    node.kill();
    node.disk.open(FIRST_LOG).write(1000, Bytes.of("y"));
    assertRefused(node, FIRST_LOG + " is damaged at offset 43");
  }

  @Test
  void aChangedByteInAnyFileIsRefusedAndNothingIsTouched() throws IOException {
    TestNode node = stoppedWithSeveralFiles();
    SimulatedDisk sound = node.disk;
    for (Map.Entry<String, Bytes> file : content(sound).entrySet()) {
      for (int offset = 0; offset < file.getValue().length(); offset++) {
        node.disk = sound.copy(false);
        node.disk
            .open(file.getKey())
            .write(
                offset,
                Bytes.of(new byte[] {(byte) (file.getValue().at(offset) ^ 1 << offset % 8)}));
        assertRefused(node, file.getKey() + " is damaged at offset ");
      }
    }
  }

  @Test
  void aMissingOrShortenedFileIsRefused() throws IOException {
    TestNode node = stoppedWithSeveralFiles();
    SimulatedDisk sound = node.disk;
    for (String name : List.of("identity", "shard-0.snapshot", "shard-1.snapshot")) {
      node.disk = sound.copy(false);
      node.disk.delete(name);
      assertRefused(node, name, " is missing");
    }
    for (String name : List.of("identity", "reports", "shard-1.snapshot", mergedBundle(sound))) {
      for (long size = sound.open(name).size() - 1; size >= 0; size--) {
        node.disk = sound.copy(false);
        node.disk.open(name).truncate(size);
        assertRefused(node, name + " is damaged at offset ");
      }
    }
    node.disk = sound.copy(false);
    node.disk.delete(mergedBundle(sound));
    assertRefused(node, mergedBundle(sound) + " is missing");
  }

  @Test
  void aFileOfANewerFormatIsRefused() throws IOException {
    TestNode node = stoppedWithSeveralFiles();
    SimulatedDisk sound = node.disk;
    ByteWriter newer = new ByteWriter().write(Preamble.MAGIC);
    int start = Frame.begin(newer);
    Frame.end(newer.writeVarint(Format.NEWEST.version() + 1), start);
    for (String name : sound.list()) {
      node.disk = sound.copy(false);
      node.disk.open(name).write(0, newer.view());
      assertRefused(node, name + " has format version " + (Format.NEWEST.version() + 1));
    }
  }

  @Test
  void aFileFromAnotherClusterIsRefused() throws IOException {
    TestNode node = stoppedWithSeveralFiles();
    TestNode stranger = cluster.add("x").start();
    node.disk.create(FIRST_LOG).write(0, content(stranger.disk).get(FIRST_LOG));
    assertRefused(node, FIRST_LOG + " belongs to another cluster");
  }

  @Test
  void aLogThatEndsBeforeItsSnapshotLosesNothingThatTheSnapshotHas() throws IOException {
    TestNode node = cluster.add("a").start();
    long empty = node.disk.open(FIRST_LOG).size();
    node.pipeline(List.of("SET k v", "INCR n", "SAVE"));
    node.kill();
    node.disk.open(FIRST_LOG).truncate(empty);

    assertThat(node.start().pipeline(List.of("GET k", "INCR n"))).containsExactly("v", 2L);
    assertThat(node.messages).anyMatch(message -> message.contains(FIRST_LOG + " was cut short"));
    node.kill();
    assertThat(node.start().call("GET n")).isEqualTo("2");
    assertThat(cluster.start("b").node("b").call("MGET k n")).isEqualTo(List.of("v", "2"));
  }

  @Test
  void oldLogFilesMayGoInAnyOrderOnceASnapshotHasThem() {
    cluster.limits = SMALL;
    TestNode node = cluster.start("a", "b").node("a");
    cluster.node("b").kill();
    IntStream.range(0, 14)
        .forEach(
            i -> {
              node.call("INCR n");
              cluster.timeline.run(100);
            });
    node.call("SAVE");
    node.kill();
    List<String> logs =
        node.disk.list().stream().filter(name -> name.startsWith("shard-1-")).toList();
    assertThat(logs).hasSizeGreaterThan(2);
    node.disk.delete(logs.get(1));

    assertThat(node.start().call("GET n")).isEqualTo("14");
    assertThat(node.disk.list()).doesNotContain(logs.get(0));
    cluster.node("b").start();
    cluster.settle();
    assertThat(cluster.node("b").call("GET n")).isEqualTo("14");
  }

  @ParameterizedTest
  @EnumSource(Fsync.class)
  void whatWaitHasConfirmedSurvivesAPowerCutEverywhere(Fsync fsync) {
    cluster.add("a").fsync = fsync;
    cluster.add("b", "a").fsync = fsync;
    cluster.nodes.values().forEach(TestNode::start);
    cluster.timeline.run(2000);
    long before = cluster.timeline.nowMs();

    assertThat(cluster.node("a").pipeline(List.of("SET k v", "WAIT 1 0")))
        .containsExactly("OK", 1L);
    assertThat(cluster.timeline.nowMs() - before).isLessThanOrEqualTo(200);
    for (TestNode node : cluster.nodes.values()) {
      node.kill();
      node.disk = node.disk.copy(true);
    }
    cluster.nodes.values().forEach(node -> assertThat(node.start().call("GET k")).isEqualTo("v"));
  }

  @Test
  void aFullDiskRefusesWritesServesReadsAndRecovers() {
    TestNode node = cluster.start("a", "b").node("a");
    node.call("SET k kept");
    node.disk.setTrouble(SimulatedDisk.Trouble.FULL);

    List<Object> replies = node.pipeline(List.of("SET k refused", "GET k", "INCR n", "EXISTS n"));
    assertThat(replies.get(0)).asString().startsWith("MISCONF").contains("No space left");
    assertThat(replies).containsExactly(replies.get(0), "kept", replies.get(0), 0L);
    cluster.node("b").call("SET remote v");
    cluster.timeline.run(1000);

    node.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    cluster.timeline.run(200);
    assertThat(node.call("INCR n")).isEqualTo(1L);
    cluster.settle();
    node.kill();
    node.start();
    cluster
        .nodes
        .values()
        .forEach(
            each -> assertThat(each.call("MGET k n remote")).isEqualTo(List.of("kept", "1", "v")));
  }

  /** It has a snapshot, a log that was cut, a merged bundle, and another member's report. */
  private TestNode stoppedWithSeveralFiles() {
    TestNode node = cluster.start("a", "b").node("a");
    node.pipeline(
        List.of("SET text v", "INCR count", "SADD set x y", "HSET hash f v", "EXPIRE hash 1000"));
    cluster.settle();
    cluster.cutAll();
    node.pipeline(List.of("AB.COMPACT", "INCR count", "SREM set x"));
    cluster.node("b").call("SET carried v");
    assertThat(node.take(cluster.node("b").export("a"))).isEqualTo("merged");
    node.kill();
    assertThat(node.disk.list()).hasSize(7);
    return node;
  }

  private static String mergedBundle(SimulatedDisk disk) {
    return disk.list().stream().filter(name -> name.startsWith("merged-")).findAny().orElseThrow();
  }

  private static void assertRefused(TestNode node, String... cause) throws IOException {
    Map<String, Bytes> before = content(node.disk);
    assertThatThrownBy(node::start)
        .cause()
        .isInstanceOf(DataException.class)
        .hasMessageContainingAll(cause);
    assertThat(content(node.disk)).isEqualTo(before);
  }

  private static Map<String, Bytes> content(Disk disk) throws IOException {
    Map<String, Bytes> files = new TreeMap<>();
    for (String name : disk.list()) {
      DiskFile file = disk.open(name);
      byte[] bytes = new byte[(int) file.size()];
      file.read(0, bytes, 0, bytes.length);
      files.put(name, Bytes.of(bytes));
    }
    return files;
  }
}
