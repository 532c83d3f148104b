package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.store.Store;

/** How large the record that a replica is writing may get. Between commands there is no limit. */
public final class RecordLimit {
  private static final int BYTES_PER_UNDONE_CHANGE = 20;

  /**
   * An effect that makes more changes removes cells, whose indexes free about what the undo takes.
   */
  private static final int MAX_COUNTED_CHANGES = 4;

  /** Of a record until it is logged: its effects, and their frame. */
  private static final int COPIES = 2;

  private final MemoryBudget none = MemoryBudget.unlimited();
  private MemoryBudget budget = none;
  private long maxBytes = Long.MAX_VALUE;
  private long usedAtStart;
  private long liveAtStart;
  private int markAtStart;
  private long untidyAtStart;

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

  /** Whether the open record has left more markers in its store than there were. */
  public boolean hasAddedMarkers(Store store) {
    return store.untidyCount() > untidyAtStart;
  }

  void begin(Store store) {
    usedAtStart = store.usedBytes();
    liveAtStart = store.liveBytes();
    markAtStart = store.mark();
    untidyAtStart = store.untidyCount();
  }

  /**
   * Throws unless there is room to apply the record's last effect, which takes {@code lastBytes}.
   */
  void check(Store store, long recordBytes, long effects, long lastBytes) {
    if (recordBytes > maxBytes) {
      throw new TooLargeException(maxBytes);
    }
    long undoBytes =
        BYTES_PER_UNDONE_CHANGE
            * Math.min(MAX_COUNTED_CHANGES * effects, store.mark() - markAtStart);
    // Only the first figure has the entries that were replaced, and only the second has all
    // indexes.
    long grownBytes =
        Math.max(store.usedBytes() - usedAtStart, (store.liveBytes() - liveAtStart) * 5 / 4);
    budget.noteChanges(COPIES * recordBytes + undoBytes, Math.max(0, grownBytes));
    budget.require(lastBytes);
  }
}
