package io.anabranch.engine.storage;

import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.BatchTrial;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Store;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.ToLongFunction;

/**
 * Counts the heap that a node's data shards take against {@link Limits#dataBytes}, and says what
 * still fits.
 *
 * <p>The data <em>needs</em> what would stay after all reclaiming, and that falls with each delete.
 * It has <em>taken</em> more: deleted cells that are yet to be freed, free room in pages, idle
 * buffers and staged bundles. Writes are refused by the first count, and wait for the second.
 */
public final class HeapBudget {
  /** What an empty shard takes, with its log, its streams and its rows in the system shard. */
  private static final long SHARD_BYTES = 18 << 10;

  /** The most by which a batch in memory is larger than its frame. */
  private static final int BATCH_EXPANSION = 16;

  /** A large write is held so often at once, between a link and the store. */
  private static final int COPIES_OF_A_WRITE = 6;

  private static final int RECLAIM_STEPS = 8;
  private static final int FEW_SHARDS = 8;
  private static final int TICKS_PER_MEASUREMENT = 5;

  private final DataFolder folder;
  private final Limits limits;
  private final IntakePauses pauses;
  private ToLongFunction<Shard> otherBytes = shard -> 0;

  /** As of the last measurement, what is left before clients' writes stop. */
  private long spareBytes;

  /** The part of that which peers' batches cannot have used up since. */
  private long uncheckedBytes;

  private boolean mayReclaim = true;
  private int ticksSinceMeasured;

  HeapBudget(DataFolder folder, Host host, Limits limits) {
    this.folder = folder;
    this.limits = limits;
    this.pauses = new IntakePauses(host, this::neededBytes);
  }

  /** Counts in what a shard needs beside its store. */
  public void countAlso(ToLongFunction<Shard> bytes) {
    otherBytes = bytes;
  }

  public Limits limits() {
    return limits;
  }

  public IntakePauses pauses() {
    return pauses;
  }

  /** What the shards' stores need. */
  public long storedBytes() {
    return sum(shard -> shard.replica().store().neededBytes());
  }

  /** What all data needs, with what the merge that is under way has yet to add. */
  public long neededBytes() {
    return sum(this::neededBy) + folder.merges().promisedBytes();
  }

  /** What the shards with these ids need. */
  public long neededBytes(IntPredicate isCounted) {
    return folder.dataShards().stream()
        .filter(shard -> isCounted.test(shard.id()))
        .mapToLong(shard -> SHARD_BYTES + neededBy(shard))
        .sum();
  }

  public long takenBytes() {
    return sum(this::takenBy) + stagedBytes();
  }

  /**
   * Whether so many empty shards would fit. A few do even at a full node, which so learns of new
   * scopes.
   */
  public boolean hasRoomForShards(long count) {
    return count * SHARD_BYTES <= roomBytes() + limits.dataBytes() / 16;
  }

  /** The part of {@link #takenBytes} that is bundles on their way in. */
  long stagedBytes() {
    return folder.merges().stagedBytes();
  }

  /** What peers may still add; negative if the data needs more than its share. */
  public long roomBytes() {
    return limits.dataBytes() - neededBytes();
  }

  /** As of the last turn, what clients could still add. */
  public long spareBytes() {
    return Math.max(0, spareBytes);
  }

  /** Whether one turn could reach the limit, so that each command must be checked by itself. */
  public boolean isNearlyFull() {
    return spareBytes < Math.min(8 * limits.turnBytes(), limits.writableBytes() / 2);
  }

  /** Whether clients may add no more. */
  public boolean isFull() {
    return isNearlyFull() && neededBytes() > writableBytes();
  }

  /**
   * Where clients' writes stop. While the intake is paused they have a small reserve, so that a
   * larger peer alone cannot stop them.
   */
  public long writableBytes() {
    long atPause = Math.min(pauses.bytesAtPause(), limits.dataBytes());
    return Math.max(limits.writableBytes(), atPause + limits.dataBytes() / 64);
  }

  /** Whether a write should wait for memory that is being given back, or that a merge may free. */
  public boolean awaitsReclaiming() {
    return isNearlyFull()
        && (isFull()
            ? folder.merges().isSweeping()
            : mayReclaim && takenBytes() > limits.dataBytes());
  }

  /** Whether far too much is taken that cannot be given back now, as during a snapshot. */
  public boolean isOverdrawn() {
    return isNearlyFull() && takenBytes() > overdraftBytes();
  }

  /** What the data may reach for a short while, with half of the running command's share. */
  public long overdraftBytes() {
    return limits.dataBytes() + limits.commandBytes() / 2;
  }

  /** Whether a shard's paused intake waits for room that deletes at this node could make. */
  public boolean isRoomWanted() {
    long wantedBytes = pauses.wantedBytes();
    return wantedBytes > 0 && roomBytes() < wantedBytes + limits.dataBytes() / 32;
  }

  /** The largest frame of a peer's writes that could be taken in now. */
  public long frameBytes() {
    long fitting = (Math.max(0, roomBytes()) + limits.frameBytes()) / COPIES_OF_A_WRITE;
    return Math.min(limits.frameBytes(), Math.max(fitting, limits.valueBytes() / 4 * 5L));
  }

  /** The room with which {@link #frameBytes} would admit a frame of this size. */
  public long roomForFrame(long bytes) {
    return bytes > limits.frameBytes()
        ? NoRoomException.TOO_MUCH
        : Math.max(1, COPIES_OF_A_WRITE * bytes - limits.frameBytes());
  }

  /**
   * Returns 0 if a peer's ready batch may be applied now, and otherwise the room that it wants. A
   * batch that leaves the store no larger needs no room.
   */
  public long roomWantedBy(Replica replica, Batch batch) {
    long mostBytes = (long) BATCH_EXPANSION * batch.frame().length();
    if (replica.shard() == Shard.SYSTEM || isSurelySpare(mostBytes)) {
      return 0;
    }
    // In an ordered or a strict shard even a delete adds to the book before it removes anything.
    long roomBytes =
        Math.max(0, roomBytes() + (replica.mode().isSerial() ? limits.dataBytes() / 32 : 0));
    boolean isCrowded = takenBytes() > limits.dataBytes() + limits.commandBytes();
    if ((mostBytes <= roomBytes && !isCrowded) || BatchTrial.onlyRemoves(batch)) {
      return 0;
    }
    if (isCrowded || replica.isSweeping()) {
      return batch.frame().length();
    }
    long growthBytes =
        BatchTrial.growthBytes(replica, batch, roomBytes + limits.commandBytes() / 2);
    return growthBytes <= roomBytes ? 0 : growthBytes;
  }

  /** Counts in what a commit has added to a shard. */
  public void noteCommitted(Shard shard) {
    if (isMeasuredByShard() && shard.id() != Shard.SYSTEM) {
      long bytes = takenBy(shard);
      spareBytes -= Math.max(0, bytes - shard.measuredBytes);
      uncheckedBytes = Math.min(uncheckedBytes, spareBytes);
      shard.measuredBytes = bytes;
    }
  }

  /** At the end of a turn. */
  void measureIfDue() {
    if (ticksSinceMeasured >= TICKS_PER_MEASUREMENT || !isMeasuredByShard()) {
      measure();
    }
  }

  /**
   * With many shards and ample room, all are measured only every few ticks, and in between those
   * that are written.
   */
  private boolean isMeasuredByShard() {
    return folder.shards().size() > FEW_SHARDS && !isNearlyFull();
  }

  void measure() {
    ticksSinceMeasured = 0;
    if (folder.shards().size() > FEW_SHARDS) {
      folder.dataShards().forEach(shard -> shard.measuredBytes = takenBy(shard));
    }
    spareBytes = limits.writableBytes() - Math.max(neededBytes(), takenBytes());
    uncheckedBytes = spareBytes;
    if (folder.shards().size() > 2) {
      folder.dataShards().forEach(this::snapshotIfShrunk);
    }
    // Whatever a turn leaves to be freed is worth waiting for, until a step finds otherwise.
    mayReclaim |= spareBytes >= limits.writableBytes() - limits.dataBytes();
  }

  /** Gives memory back if it is short; returns whether more should follow soon. */
  boolean step() {
    ticksSinceMeasured += folder.merges().isIdle() ? 1 : TICKS_PER_MEASUREMENT;
    if (spareBytes >= limits.dataBytes() / 16 && pauses.count() == 0) {
      return false;
    }
    boolean more = reclaimSome();
    mayReclaim = more || !folder.merges().isIdle();
    return more;
  }

  /** What a shard's store and a bundle that is staged beside it may take together. */
  long stagingBytes(int shard) {
    // The system shard is small, and must be readable at all times.
    return shard == Shard.SYSTEM
        ? Long.MAX_VALUE
        : limits.mergeBytes()
            - folder.dataShards().stream()
                .filter(other -> other.id() != shard && other.replica().store().entryCount() > 0)
                .mapToLong(other -> other.replica().store().usedBytes())
                .sum();
  }

  /** A start calls this after each batch of so many bytes, as {@link #checkRecovered}. */
  void noteReplayed(int frameBytes) throws NoRoomException {
    if (!isSurelySpare((long) BATCH_EXPANSION * frameBytes)) {
      checkRecovered(0);
    }
  }

  /**
   * During a start, when nothing else would, gives back what is not needed. Throws if the data and
   * so many staged bytes do not fit.
   */
  void checkRecovered(long stagedBytes) throws NoRoomException {
    for (boolean more = takenBytes() + stagedBytes > limits.writableBytes(); more; ) {
      more = reclaimSome();
    }
    if (storedBytes() + stagedBytes > limits.recoverableBytes()) {
      throw folderTooLarge();
    }
    measure();
  }

  NoRoomException folderTooLarge() {
    return new NoRoomException(
        "the data folder does not fit this heap, which has room for "
            + (limits.recoverableBytes() >> 20)
            + " MB of data. No file was changed; start with a larger -Xmx in ANABRANCH_JAVA_OPTS",
        NoRoomException.TOO_MUCH);
  }

  private long neededBy(Shard shard) {
    return shard.replica().store().neededBytes() + otherBytes.applyAsLong(shard);
  }

  private long takenBy(Shard shard) {
    return shard.replica().heapBytes()
        + shard.replica().overlays().heapBytes()
        + shard.log().bufferBytes()
        + otherBytes.applyAsLong(shard);
  }

  /** Over the data shards, with what each but the first takes when it is empty. */
  private long sum(ToLongFunction<Shard> bytesOf) {
    List<Shard> shards = folder.shards();
    long bytes = SHARD_BYTES * Math.max(0, shards.size() - 2);
    for (int i = 1; i < shards.size(); i++) {
      bytes += bytesOf.applyAsLong(shards.get(i));
    }
    return bytes;
  }

  private boolean isSurelySpare(long bytes) {
    if (uncheckedBytes < bytes) {
      measure();
    }
    uncheckedBytes -= bytes;
    return uncheckedBytes >= 0;
  }

  private boolean reclaimSome() {
    int steps = 0;
    for (Shard shard : folder.dataShards()) {
      shard.replica().trimBuffers();
      shard.log().trim();
      shard.replica().overlays().shrinkTo(limits.tableBytes() / (folder.shards().size() - 1));
      Store store = shard.replica().store();
      while (steps < RECLAIM_STEPS && store.reclaim(true)) {
        steps++;
      }
    }
    return steps > 0;
  }

  /**
   * A start replays one shard after another, each through the largest size in its log. Other shards
   * may since have grown into the room that it gave up, so a snapshot must replace that log.
   */
  private void snapshotIfShrunk(Shard shard) {
    long shrunkBytes = shard.noteSize(shard.replica().store().neededBytes());
    if (shrunkBytes > (limits.recoverableBytes() - limits.dataBytes()) / 2) {
      shard.forgetPeakSize();
      shard.snapshots().request();
    }
  }
}
