package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.store.Store;

/** How large the record that a replica is writing may get. Between commands there is no limit. */
public final class RecordLimit {
  /** The undo of one effect, and its place in an order's index. */
  private static final int BYTES_PER_EFFECT = 32;

  /** Of a record until it is logged: its effects, and their frame. */
  private static final int COPIES = 2;

  private final MemoryBudget none = MemoryBudget.unlimited();
  private MemoryBudget budget = none;
  private long maxBytes = Long.MAX_VALUE;
  private long storeBytesAtStart;

  /** That of the command which is running. */
  public MemoryBudget budget() {
    return budget;
  }

  /**
   * Runs a command, or a part of one, whose record may take so many bytes and counts in a budget.
   */
  public void within(long maxRecordBytes, MemoryBudget ofCommand, Runnable command) {
    long outerMaxBytes = maxBytes;
    MemoryBudget outerBudget = budget;
    maxBytes = maxRecordBytes;
    budget = ofCommand;
    try {
      command.run();
    } finally {
      maxBytes = outerMaxBytes;
      budget = outerBudget;
    }
  }

  void begin(Store store) {
    storeBytesAtStart = store.usedBytes();
  }

  /**
   * Throws unless there is room to apply the record's last effect, which takes {@code lastBytes}.
   */
  void check(Store store, long recordBytes, long effects, long lastBytes) {
    if (recordBytes > maxBytes) {
      throw new TooLargeException(maxBytes);
    }
    // Entries that the record has replaced stay in the store until the commit, and so count here.
    budget.noteChanges(
        COPIES * recordBytes + BYTES_PER_EFFECT * effects,
        Math.max(0, store.usedBytes() - storeBytesAtStart));
    budget.require(lastBytes);
  }
}
