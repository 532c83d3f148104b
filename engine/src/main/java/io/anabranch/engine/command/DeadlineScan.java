package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.List;
import java.util.function.Consumer;

/**
 * Follows the clock through one store's deadlines, and finds each key that reads differently
 * because one has passed. That may be long before anything is reclaimed.
 */
final class DeadlineScan {
  private static final int KEYS_PER_STEP = 2000;

  /** A place in one of the store's indexes, before which all has been seen. */
  private record Cursor(long timeMs, int hash) {

    static Cursor after(long timeMs, Entry entry) {
      return new Cursor(timeMs, entry.hash() + 1);
    }

    boolean hasPassed(long deadlineMs, Entry entry) {
      return deadlineMs < timeMs || (deadlineMs == timeMs && entry.hash() < hash);
    }
  }

  private final Store store;
  private final Turn turn;
  private final Consumer<Bytes> onExpired;

  private Cursor keys = new Cursor(Long.MAX_VALUE, 0);

  private boolean canRewind;

  DeadlineScan(Store store, Turn turn, Consumer<Bytes> onExpired) {
    this.store = store;
    this.turn = turn;
    this.onExpired = onExpired;
  }

  /** Tells of the deadlines before this time, or of some; returns whether more are due. */
  boolean advanceTo(long nowMs) {
    rewindOnRollBack();
    return advanceKeys(nowMs);
  }

  /** Passes over the deadlines before this time, since nobody listens. */
  void skipTo(long nowMs) {
    if (keys.timeMs != nowMs) {
      keys = new Cursor(nowMs, 0);
    }
  }

  /** Whether the scan is past this key's own deadline. */
  boolean hasPassed(Entry entry) {
    return keys.hasPassed(entry.deadlineMs(), entry);
  }

  private boolean advanceKeys(long nowMs) {
    for (int left = KEYS_PER_STEP; left > 0; left--) {
      List<Entry> expired = store.nextExpired(keys.timeMs, keys.hash, nowMs);
      if (expired.isEmpty()) {
        keys = new Cursor(nowMs, 0);
        return false;
      }
      keys = Cursor.after(expired.get(0).deadlineMs(), expired.get(0));
      expired.forEach(entry -> onExpired.accept(entry.key()));
    }
    return true;
  }

  /**
   * A rollback takes back what was told in its turn, and may restore keys that were passed over.
   */
  private void rewindOnRollBack() {
    if (!canRewind) {
      canRewind = true;
      Cursor keysBefore = keys;

      turn.onCommit(() -> canRewind = false);
      turn.onUndo(
          () -> {
            canRewind = false;
            keys = keysBefore;
          });
    }
  }
}
