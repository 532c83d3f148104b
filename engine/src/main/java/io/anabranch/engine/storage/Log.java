package io.anabranch.engine.storage;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Replica;
import java.io.IOException;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Every batch that a replica has applied, in the order it applied them, which is a causal order.
 */
public final class Log {
  private static final int CHEAP_SYNC_BYTES = 1 << 20;

  private final Disk disk;
  private final int shard;
  private final long segmentBytes;
  private final LogIndex index;
  private final NavigableMap<Long, LogFile> files = new TreeMap<>();
  private long end;
  private long syncedEnd;

  /** A write failed: the file may have bytes past its end, or a name that is not synced. */
  private boolean needsRepair;

  /** A sync failed: the system may have marked pages as written that are not. */
  private boolean needsRewrite;

  private @Nullable FrameReader reader;
  private long readerStart;

  Log(Disk disk, int shard, Limits limits) {
    this.disk = disk;
    this.shard = shard;
    this.segmentBytes = limits.segmentBytes();
    this.index = new LogIndex(limits.indexBytes());
  }

  /** The position after the last batch. */
  public long end() {
    return end;
  }

  /** A position at or shortly before the batch with this dot, which the log must hold. */
  public long before(Dot dot) {
    return index.before(dot);
  }

  /** The verified batch that starts at a position; good until the next read. */
  public Batch read(long position) throws IOException {
    LogFile file = Objects.requireNonNull(files.floorEntry(position)).getValue();
    long size = file.offsetOf(Objects.requireNonNullElse(files.higherKey(position), end));
    if (reader == null || readerStart != file.start()) {
      reader = new FrameReader(file.file(), disk.describe(file.name()), size);
      readerStart = file.start();
    }
    reader.extendTo(size);
    reader.seek(file.offsetOf(position));
    return Batch.parse(reader.next());
  }

  /** Takes in a file, or a batch, that is on the disk already. */
  void adopt(LogFile file) {
    files.put(file.start(), file);
    syncedEnd = file.start();
  }

  void adopt(Batch batch) {
    index.add(batch, end);
    end += batch.frame().length();
  }

  /** Starts a new file, the first one included. */
  void roll(ClusterId cluster) throws IOException {
    if (!files.isEmpty()) {
      // Only the last file may ever have a torn tail.
      sync();
    }
    LogFile replaced = files.get(end);
    adopt(LogFile.create(disk, cluster, shard, end));
    if (replaced != null) {
      replaced.file().close();
    }
    needsRepair = true;
    repair();
  }

  boolean isFull() {
    return !files.isEmpty() && end - files.lastKey() >= segmentBytes;
  }

  /** Whether little is left to sync before a roll; if that never happens, any time will do. */
  boolean isCheapToRoll() {
    return end - syncedEnd <= CHEAP_SYNC_BYTES || end - files.lastKey() >= 2 * segmentBytes;
  }

  /** Adds all of the batches or, if it throws, none. */
  void append(Replica.Uncommitted uncommitted, boolean sync) throws IOException {
    repair();
    try {
      active().file().write(active().offsetOf(end), uncommitted.frames());
      if (sync) {
        sync();
      }
    } catch (IOException problem) {
      needsRepair = true;
      try {
        repair();
      } catch (IOException second) {
        throw new IOException(
            problem.getMessage()
                + "; the log could not be cut back either, so a write that was just refused may be there after a restart",
            second);
      }
      throw problem;
    }
    uncommitted.batches().forEach(this::adopt);
    syncedEnd = sync ? end : syncedEnd;
  }

  DiskFile activeFile() {
    return active().file();
  }

  boolean isSynced() {
    return syncedEnd == end && !needsRepair;
  }

  void sync() throws IOException {
    repair();
    syncActiveFile();
  }

  void syncedUpTo(long position) {
    syncedEnd = Math.max(syncedEnd, position);
  }

  void syncFailed() {
    needsRepair = true;
    needsRewrite = true;
  }

  /**
   * Makes the disk hold exactly the log again. The cut is synced, because the dots of a refused
   * write are used again, and the refused one must not be found after a power cut.
   */
  void repair() throws IOException {
    if (!needsRepair) {
      return;
    }
    LogFile file = active();
    file.file().truncate(file.offsetOf(end));
    for (long position = syncedEnd; needsRewrite && position < end; ) {
      Bytes frame = read(position).frame();
      file.file().write(file.offsetOf(position), frame);
      position += frame.length();
    }
    syncActiveFile();
    disk.syncFolder();
    needsRepair = false;
    needsRewrite = false;
  }

  void close() {
    files.values().forEach(file -> file.file().close());
  }

  private void syncActiveFile() throws IOException {
    try {
      active().file().sync();
    } catch (IOException problem) {
      syncFailed();
      throw problem;
    }
  }

  private LogFile active() {
    return Objects.requireNonNull(files.lastEntry()).getValue();
  }
}
