package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Tally;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.DataException;
import io.anabranch.engine.file.FileKind;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.replica.Staging;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Rebuilds one shard from its snapshot and its log. It changes no file until {@link #finish}. */
final class Recovery {
  private static final long STAGING_STEP_BYTES = 128 << 10;

  private final Disk disk;
  private final ClusterId cluster;
  private final DataFolder folder;
  private final Shard shard;
  private final Log log;
  private final String snapshotName;

  /** Old log files whose deletion a crash interrupted. */
  private final List<String> strays = new ArrayList<>();

  private VersionVector snapshot = new VersionVector();
  private List<String> names = List.of();
  private long tornBytes;
  private String lastFile = "";
  private long lastFileEnd;
  private long replayedBytes;

  Recovery(Disk disk, ClusterId cluster, DataFolder folder, Shard shard) {
    this.disk = disk;
    this.cluster = cluster;
    this.folder = folder;
    this.shard = shard;
    this.log = shard.log();
    this.snapshotName = Snapshots.fileName(shard.id());
  }

  void read(List<String> listing) throws IOException {
    names = listing;
    if (names.contains(snapshotName)) {
      merge(snapshotName);
      snapshot = shard.replica().clock().copy();
    }
    List<String> logs =
        names.stream().filter(name -> LogFile.isOf(shard.id(), name)).sorted().toList();
    if (logs.isEmpty()) {
      throw new DataException(
          names.contains(snapshotName)
              ? "the log that follows " + disk.describe(snapshotName) + " is missing"
              : disk.describe(LogFile.name(shard.id(), 0)) + " is missing");
    }
    for (int i = 0; i < logs.size(); i++) {
      readLogFile(logs.get(i), i == logs.size() - 1);
    }
    shard.snapshots().recovered(snapshot, replayedBytes);
  }

  /** What {@link #finish} would mend, in words for the operator. */
  List<String> findings() {
    List<String> findings = new ArrayList<>();
    if (tornBytes > 0) {
      findings.add(
          "A torn tail of "
              + tornBytes
              + " bytes is cut from "
              + lastFile
              + " at offset "
              + lastFileEnd
              + ": the end of the file holds no whole write, as after a crash");
    }
    if (!log.clock().covers(snapshot)) {
      findings.add(
          lastFile
              + " was cut short at offset "
              + lastFileEnd
              + ", before the writes in "
              + disk.describe(snapshotName)
              + " end. The snapshot stands; later writes can only come from peers");
    }
    return findings;
  }

  void finish(Events events) throws IOException {
    findings().forEach(events::warn);
    if (tornBytes > 0) {
      log.activeFile().truncate(lastFileEnd);
    }
    // A process that was killed before its sync may have left an ordered commit, or a write under
    // --fsync always, only in the system's cache. Nobody may hear of those before they are on disk.
    log.activeFile().sync();
    if (!log.clock().covers(snapshot)) {
      log.skipTo(snapshot);
      log.roll(cluster);
    }
    for (String name : strays) {
      disk.delete(name);
    }
  }

  private Section merge(String name) throws IOException {
    DiskFile file = disk.open(name);
    try {
      BundleReader reader = new BundleReader(file, disk.describe(name));
      Section own =
          reader.manifest().sections().stream()
              .filter(section -> section.shard() == shard.id())
              .findAny()
              .orElse(null);
      if (own == null || !reader.manifest().cluster().equals(cluster)) {
        throw new DataException(disk.describe(name) + " belongs to another cluster or shard");
      }
      if (!shard.replica().clock().covers(own.needs())) {
        throw new DataException(disk.describe(name) + " needs writes that the folder lacks");
      }
      Staging staging = new Staging(own, shard.replica(), folder.heap().stagingBytes(shard.id()));
      reader.sendTo(section -> section.shard() == shard.id() ? staging : new Tally());
      stage(reader, staging);
      try {
        new Merging(folder, staging, file, disk.describe(name), folder.limits().recoverableBytes())
            .finish();
      } catch (NoRoomException problem) {
        throw folder.heap().folderTooLarge();
      }
      folder.heap().checkRecovered(0);
      if (!name.equals(snapshotName)) {
        shard.snapshots().noteMerge(own, file.size());
      }
      return own;
    } finally {
      file.close();
    }
  }

  /** An empty store takes over the staged one, so that may be as large as the data may be. */
  private void stage(BundleReader reader, Staging staging) throws IOException {
    HeapBudget heap = folder.heap();
    boolean isAdopted = shard.replica().clock().size() == 0;
    for (boolean more = true; more; ) {
      more = reader.read(STAGING_STEP_BYTES);
      if (isAdopted && !staging.hasOverflowed()) {
        heap.checkRecovered(staging.heapBytes());
      } else if (shard.id() != Shard.SYSTEM
          && heap.takenBytes() + staging.heapBytes() > folder.limits().dataBytes()) {
        staging.overflow();
      }
    }
  }

  private void readLogFile(String name, boolean isLast) throws IOException {
    DiskFile file = disk.open(name);
    FrameReader frames = new FrameReader(file, disk.describe(name), file.size());
    try {
      ByteReader preamble = FileKind.LOG.readPreamble(frames, cluster, shard.id());
      LogFile next =
          new LogFile(
              name, file, preamble.readVarint(), preamble.readVector(), (int) frames.position());
      if (!name.equals(LogFile.name(shard.id(), next.start()))) {
        throw frames.damaged(0, "it is another part of the log than its name says");
      }
      checkFollows(next);
      log.adopt(next);
    } catch (MalformedException problem) {
      file.close();
      throw frames.damaged(0, String.valueOf(problem.getMessage()));
    } catch (IOException problem) {
      file.close();
      throw problem;
    }
    lastFile = disk.describe(name);
    for (lastFileEnd = frames.position(); frames.hasMore(); lastFileEnd = frames.position()) {
      Bytes frame;
      try {
        frame = frames.next();
      } catch (DataException damage) {
        if (!isLast || !TornTail.startsAt(frames, lastFileEnd)) {
          throw damage;
        }
        tornBytes = frames.size() - lastFileEnd;
        return;
      }
      try {
        replay(frame);
      } catch (MalformedException problem) {
        throw frames.damaged(lastFileEnd, String.valueOf(problem.getMessage()));
      }
    }
  }

  /** A file may follow a gap only if the snapshot has all that came before that file. */
  private void checkFollows(LogFile next) throws DataException {
    if (next.start() == log.end() && next.base().equals(log.clock())) {
      return;
    }
    if (snapshot.covers(next.base()) && next.start() >= log.end()) {
      if (next.start() > log.end()) {
        log.dropAllFiles().forEach(dropped -> strays.add(dropped.name()));
      }
      return;
    }
    String expected = disk.describe(LogFile.name(shard.id(), log.end()));
    if (!lastFile.isEmpty()) {
      throw DataException.damaged(
          lastFile, lastFileEnd, "it is cut short, or " + expected + " is missing");
    }
    throw new DataException(
        "what came before "
            + disk.describe(next.name())
            + " is missing: an earlier log file, or "
            + (names.contains(snapshotName) ? "a newer " : "")
            + disk.describe(snapshotName));
  }

  private void replay(Bytes frame) throws IOException {
    VersionVector clock = shard.replica().clock();
    if (!Batch.isBatch(frame)) {
      Jump jump = Jump.parse(frame);
      log.adopt(jump, frame.length());
      if (!clock.covers(jump.gives())) {
        repeat(jump);
      }
      return;
    }
    Batch batch = Batch.parse(frame);
    if (!batch.isReadyAt(log.clock())) {
      throw new MalformedException("a batch does not follow those before it");
    }
    log.adopt(batch);
    if (!clock.covers(batch.lastDot())) {
      shard.replica().replay(batch);
      shard.replica().commit();
      replayedBytes += frame.length();
      folder.heap().noteReplayed(frame.length());
    }
  }

  private void repeat(Jump jump) throws IOException {
    String name = MergedBundles.fileName(jump.bundle());
    if (!names.contains(name)) {
      throw new DataException(disk.describe(name) + " is missing");
    }
    Section merged = merge(name);
    if (!merged.gives().equals(jump.gives())) {
      throw new DataException(
          disk.describe(name) + " is not the bundle that " + lastFile + " refers to");
    }
    folder.mergedBundles().add(jump.bundle(), merged);
  }
}
