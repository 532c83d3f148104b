package io.anabranch.engine.storage;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.file.ClusterId;
import io.anabranch.engine.file.FrameReader;
import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Replica;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The latest batches that a replica has applied, in the order it applied them, which is a causal
 * order, and a {@link Jump} wherever it merged a bundle.
 */
public final class Log {
  private static final int CHEAP_SYNC_BYTES = 1 << 20;

  private final Disk disk;
  private final int shard;
  private final Supplier<Limits> limits;
  private final LogIndex index;
  private final NavigableMap<Long, LogFile> files = new TreeMap<>();
  private final VersionVector clock = new VersionVector();
  private VersionVector floor = new VersionVector();
  private final VersionVector forgotten = new VersionVector();

  /** The last counter of each origin that came in a batch. */
  private final VersionVector batched = new VersionVector();

  private long end;
  private long syncedEnd;

  /** A write failed: the file may have bytes past its end, or a name that is not synced. */
  private boolean needsRepair;

  /** A sync failed: the system may have marked pages as written that are not. */
  private boolean needsRewrite;

  private @Nullable FrameReader reader;
  private long readerStart;

  Log(Disk disk, int shard, Supplier<Limits> limits) {
    this.disk = disk;
    this.shard = shard;
    this.limits = limits;
    // The system shard has many origins with a few batches each, far apart.
    this.index = new LogIndex(shard == Shard.SYSTEM ? 1 : limits.get().indexBytes());
  }

  /** The position after the last batch. */
  public long end() {
    return end;
  }

  /** The position of the oldest batch that is kept. */
  public long start() {
    return files.isEmpty() ? end : files.firstKey();
  }

  public long bytes() {
    return end - start();
  }

  /**
   * Each origin's batches can be replayed from after its counter here; earlier ones were cut, or
   * came in a bundle. The vector is replaced when that grows, never changed.
   */
  public VersionVector floor() {
    return floor;
  }

  /** The part of the floor of which not even {@link RecentMerges} can say what it changed. */
  public VersionVector forgotten() {
    return forgotten;
  }

  /** Whether any batch with this dot, or a later one of its origin, was logged. */
  public boolean hasBatchFrom(Dot dot) {
    return batched.covers(dot);
  }

  /** A position at or shortly before the batch with this dot, which the log must hold. */
  public long before(Dot dot) {
    return Math.max(start(), index.before(dot));
  }

  /** The verified frame at a position, which may be no batch; good until the next read. */
  public Bytes read(long position) throws IOException {
    LogFile file = Objects.requireNonNull(files.floorEntry(position)).getValue();
    long size = file.offsetOf(Objects.requireNonNullElse(files.higherKey(position), end));
    if (reader == null || readerStart != file.start()) {
      reader = new FrameReader(file.file(), disk.describe(file.name()), size);
      readerStart = file.start();
    }
    reader.extendTo(size);
    reader.seek(file.offsetOf(position));
    return reader.next();
  }

  long bufferBytes() {
    return reader == null ? 0 : reader.heapBytes();
  }

  /** Gives back the buffer that {@link #read} keeps. */
  void trim() {
    reader = null;
  }

  /** All that it holds or once held, for reading only. */
  VersionVector clock() {
    return clock;
  }

  /** Takes in a file, a batch or a jump that is on the disk already. */
  void adopt(LogFile file) {
    files.put(file.start(), file);
    end = file.start();
    syncedEnd = end;
    skipTo(file.base());
  }

  void adopt(Batch batch) {
    index.add(batch, end);
    clock.set(batch.origin(), batch.last());
    batched.set(batch.origin(), batch.last());
    end += batch.frame().length();
  }

  void adopt(Jump jump, int frameBytes) {
    skipTo(jump.gives());
    end += frameBytes;
  }

  /** Goes on from a clock whose batches it does not have. */
  void skipTo(VersionVector reached) {
    forget(reached.aheadOf(clock));
    clock.join(reached);
  }

  /** The clock after the oldest file; null if that is the one being written. */
  @Nullable VersionVector endOfFirstFile() {
    Map.Entry<Long, LogFile> second = files.higherEntry(start());
    return second == null ? null : second.getValue().base();
  }

  /** Forgets the oldest file, which the caller deletes. */
  LogFile dropFirstFile() {
    forget(Objects.requireNonNull(endOfFirstFile()));
    LogFile first = Objects.requireNonNull(files.pollFirstEntry()).getValue();
    index.cut(start());
    return first;
  }

  /** Closes and forgets every file, so that a later one can be adopted. */
  List<LogFile> dropAllFiles() {
    List<LogFile> all = List.copyOf(files.values());
    close();
    files.clear();
    index.cut(end);
    forget(clock);
    return all;
  }

  boolean isActiveFileEmpty() {
    return end == active().start();
  }

  /** Starts a new file, the first one included. */
  void roll(ClusterId cluster) throws IOException {
    if (!files.isEmpty()) {
      // Only the last file may ever have a torn tail.
      sync();
    }
    LogFile replaced = files.get(end);
    adopt(LogFile.create(disk, cluster, shard, end, clock.copy()));
    if (replaced != null) {
      replaced.file().close();
    }
    needsRepair = true;
    repair();
  }

  boolean isFull() {
    return !files.isEmpty() && end - files.lastKey() >= limits.get().segmentBytes();
  }

  /** Whether little is left to sync before a roll; if that never happens, any time will do. */
  boolean isCheapToRoll() {
    return end - syncedEnd <= CHEAP_SYNC_BYTES
        || end - files.lastKey() >= 2 * limits.get().segmentBytes();
  }

  /** Takes in batches that {@link #write} has just put past the end. */
  void keep(Replica.Uncommitted written, boolean synced) {
    written.batches().forEach(this::adopt);
    syncedEnd = synced ? end : syncedEnd;
  }

  void append(Jump jump, boolean sync) throws IOException {
    Bytes frame = jump.frame();
    write(frame, sync);
    // Whoever merges tells RecentMerges, which forgets what it cannot keep.
    raiseFloor(jump.gives().aheadOf(clock));
    clock.join(jump.gives());
    end += frame.length();
    syncedEnd = sync ? end : syncedEnd;
  }

  /** Puts frames past the end, where they count once they are kept; if it throws, none is there. */
  void write(Bytes frames, boolean sync) throws IOException {
    repair();
    try {
      active().file().write(active().offsetOf(end), frames);
      if (sync) {
        sync();
      }
    } catch (IOException problem) {
      throw takeBack(problem);
    }
  }

  /** Cuts off what was written and not kept; returns the problem to report. */
  IOException takeBack(IOException problem) {
    needsRepair = true;
    try {
      repair();
      return problem;
    } catch (IOException second) {
      return new IOException(
          problem.getMessage()
              + "; the log could not be cut back either, so a write that was just refused may be there after a restart",
          second);
    }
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
      Bytes frame = read(position);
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

  void forget(VersionVector gone) {
    forgotten.join(gone);
    raiseFloor(gone);
  }

  private void raiseFloor(VersionVector gone) {
    if (!floor.covers(gone)) {
      floor = floor.copy();
      floor.join(gone);
    }
  }

  private LogFile active() {
    return Objects.requireNonNull(files.lastEntry()).getValue();
  }
}
