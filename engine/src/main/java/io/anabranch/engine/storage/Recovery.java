package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.replica.Batch;
import java.io.IOException;
import java.util.List;

/** Rebuilds one shard from its snapshot and its log. It changes no file until {@link #finish}. */
final class Recovery {
  private final Disk disk;
  private final ClusterId cluster;
  private final Shard shard;
  private final VersionVector logged = new VersionVector();
  private long tornBytes;
  private String lastFile = "";
  private long lastFileEnd;
  private long replayedBytes;

  Recovery(Disk disk, ClusterId cluster, Shard shard) {
    this.disk = disk;
    this.cluster = cluster;
    this.shard = shard;
  }

  /** The log that came after the snapshot. */
  long replayedBytes() {
    return replayedBytes;
  }

  void read(List<String> folder) throws IOException {
    String snapshot = Snapshots.fileName(shard.id());
    if (folder.contains(snapshot)) {
      readSnapshot(snapshot);
    }
    List<String> names =
        folder.stream().filter(name -> LogFile.isOf(shard.id(), name)).sorted().toList();
    if (names.isEmpty()) {
      throw missingFile();
    }
    for (int i = 0; i < names.size(); i++) {
      readLogFile(names.get(i), i == names.size() - 1);
    }
    if (!logged.covers(shard.replica().clock())) {
      throw DataException.damaged(
          lastFile,
          lastFileEnd,
          "the log ends before the writes in " + disk.describe(snapshot) + " do");
    }
  }

  /** Cuts off a torn tail, if there was one. */
  void finish(Events events) throws IOException {
    if (tornBytes > 0) {
      shard.log().activeFile().truncate(lastFileEnd);
      shard.log().activeFile().sync();
      events.warn(
          "Cut a torn tail of "
              + tornBytes
              + " bytes from "
              + lastFile
              + " at offset "
              + lastFileEnd
              + ": the end of the file held no whole write, as after a crash");
    }
  }

  private void readSnapshot(String name) throws IOException {
    DiskFile file = disk.open(name);
    try {
      BundleReader.merge(file, disk.describe(name), cluster, shard.replica());
    } finally {
      file.close();
    }
  }

  private void readLogFile(String name, boolean isLast) throws IOException {
    long start = shard.log().end();
    if (!name.equals(LogFile.name(shard.id(), start))) {
      throw missingFile();
    }
    DiskFile file = disk.open(name);
    lastFile = disk.describe(name);
    FrameReader frames = new FrameReader(file, lastFile, file.size());
    try {
      if (FileKind.LOG.readPreamble(frames, cluster, shard.id()).readVarint() != start) {
        throw frames.damaged(0, "it is another part of the log than its name says");
      }
    } catch (IOException problem) {
      file.close();
      throw problem;
    }
    shard.log().adopt(new LogFile(name, file, start, (int) frames.position()));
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
        replay(Batch.parse(frame));
      } catch (MalformedException problem) {
        throw frames.damaged(lastFileEnd, String.valueOf(problem.getMessage()));
      }
    }
  }

  private void replay(Batch batch) {
    if (!batch.isReadyAt(logged)) {
      throw new MalformedException("a batch does not follow those before it");
    }
    logged.set(batch.origin(), batch.last());
    shard.log().adopt(batch);
    if (!shard.replica().clock().covers(batch.lastDot())) {
      shard.replica().replay(batch);
      shard.replica().commit();
      replayedBytes += batch.frame().length();
    }
  }

  private DataException missingFile() {
    String expected = disk.describe(LogFile.name(shard.id(), shard.log().end()));
    return lastFile.isEmpty()
        ? new DataException(expected + " is missing")
        : DataException.damaged(
            lastFile, lastFileEnd, "it is cut short, or " + expected + " is missing");
  }
}
