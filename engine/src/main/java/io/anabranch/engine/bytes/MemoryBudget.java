package io.anabranch.engine.bytes;

import java.util.function.LongSupplier;

/**
 * Counts the memory that the running command takes, before it takes it: its scratch, its record and
 * its reply. Whatever would pass the limit throws {@link TooLargeException}, and the caller then
 * undoes the command. A transaction or a script is one command.
 */
public final class MemoryBudget {
  /** A list's entry that is a view of stored bytes, with the room that the list has to spare. */
  public static final int BYTES_PER_VIEW = 40;

  /** A view of stored bytes as the key of a hash table. */
  public static final int BYTES_PER_HASHED_VIEW = 96;

  private final long shareBytes;
  private final LongSupplier spareBytes;
  private final LongSupplier replyBytes;
  private long limitBytes;
  private boolean knowsSpare;
  private long scratchBytes;
  private long recordBytes;
  private long storedBytes;

  /**
   * Makes a budget for one command after another.
   *
   * @param shareBytes what a command may always take
   * @param spareBytes the room that the data leaves unused, most of which a command may take too
   * @param replyBytes what the reply takes so far
   */
  public MemoryBudget(long shareBytes, LongSupplier spareBytes, LongSupplier replyBytes) {
    this.shareBytes = shareBytes;
    this.spareBytes = spareBytes;
    this.replyBytes = replyBytes;
    this.limitBytes = shareBytes;
  }

  /** For work that runs outside any command. */
  public static MemoryBudget unlimited() {
    return new MemoryBudget(Long.MAX_VALUE, () -> 0, () -> 0);
  }

  /** Forgets the last command. */
  public void reset() {
    limitBytes = shareBytes;
    knowsSpare = false;
    scratchBytes = 0;
    recordBytes = 0;
    storedBytes = 0;
  }

  /** Counts scratch, until the command ends or {@link #releaseTo} gives it back. */
  public void take(long bytes) {
    require(bytes);
    scratchBytes += bytes;
  }

  /** Throws unless so much more would fit. It counts nothing. */
  public void require(long bytes) {
    long takenBytes = scratchBytes + recordBytes + storedBytes + replyBytes.getAsLong();
    if (bytes > limitBytes - takenBytes && !knowsSpare) {
      // Asking costs a step for each shard. The answer already lacks what this command has stored.
      knowsSpare = true;
      // A quarter stays back, since growing arrays and the collector take more than is counted.
      limitBytes += Math.max(0, spareBytes.getAsLong() + storedBytes) / 4 * 3;
    }
    if (bytes > limitBytes - takenBytes) {
      throw new TooLargeException(limitBytes);
    }
  }

  /** The scratch so far, for {@link #releaseTo}. */
  public long mark() {
    return scratchBytes;
  }

  public void releaseTo(long mark) {
    scratchBytes = mark;
  }

  /** Says what the record with its undo takes now, and by how much it has grown the store. */
  public void noteChanges(long ofRecordBytes, long ofStoreBytes) {
    recordBytes = ofRecordBytes;
    storedBytes = ofStoreBytes;
  }
}
