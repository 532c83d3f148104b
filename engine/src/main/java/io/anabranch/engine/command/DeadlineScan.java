package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.Consumer;

/**
 * Follows the clock through one store's deadlines, and finds each key that reads differently
 * because one has passed. That may be long before anything is reclaimed.
 *
 * <p>The store indexes a key by its own deadline, and by the first deadline of its fields, members
 * and parts. The later deadlines of a key whose first has passed are kept here.
 */
final class DeadlineScan {
  private static final int KEYS_PER_STEP = 2000;

  /** A place in one of the store's indexes, before which all has been seen. */
  private record Cursor(long timeMs, int hash) {
    static final Cursor START = new Cursor(Long.MIN_VALUE, 0);

    static Cursor after(long timeMs, Entry entry) {
      return new Cursor(timeMs, entry.hash() + 1);
    }

    boolean hasPassed(long deadlineMs, Entry entry) {
      return deadlineMs < timeMs || (deadlineMs == timeMs && entry.hash() < hash);
    }
  }

  private record Timer(long atMs, Bytes key) {}

  private final Store store;
  private final Turn turn;
  private final Consumer<Bytes> onExpired;
  private final Consumer<Bytes> onPartlyExpired;
  private final Map<Bytes, Timer> timers = new HashMap<>();
  private final NavigableSet<Timer> timersInOrder =
      new TreeSet<>(Comparator.comparingLong(Timer::atMs).thenComparing(Timer::key));
  private Cursor keys = new Cursor(Long.MAX_VALUE, 0);
  private Cursor partial = Cursor.START;

  /** No deadline of a field, a member or a part before this time is still to be told of. */
  private long partialToldMs = Long.MAX_VALUE;

  private boolean canRewind;

  DeadlineScan(Store store, Turn turn, Consumer<Bytes> onExpired, Consumer<Bytes> onPartlyExpired) {
    this.store = store;
    this.turn = turn;
    this.onExpired = onExpired;
    this.onPartlyExpired = onPartlyExpired;
  }

  /** Tells of the deadlines before this time, or of some; returns whether more are due. */
  boolean advanceTo(long nowMs) {
    rewindOnRollBack();
    partialToldMs = Math.min(partialToldMs, nowMs);
    return advanceKeys(nowMs) || advancePartial(nowMs) || fireTimers(nowMs);
  }

  /** Passes over the deadlines before this time, since nobody listens. */
  void skipTo(long nowMs) {
    if (keys.timeMs != nowMs) {
      restart(new Cursor(nowMs, 0), nowMs);
    }
  }

  /** Whether the scan is past this key's own deadline. */
  boolean hasPassed(Entry entry) {
    return keys.hasPassed(entry.deadlineMs(), entry);
  }

  /** Takes note of a write, which may have added a deadline that the index does not lead to. */
  void changed(Bytes key) {
    if (timers.containsKey(key) || isBeyondIndex(store.find(key))) {
      Bytes kept = key.copy();
      long fromMs = partialToldMs;
      turn.onCommit(() -> setTimer(kept, fromMs));
    }
  }

  /** Any keys may have changed, so their later deadlines are read again. */
  void changedUnknown() {
    turn.onCommit(() -> restart(keys, partialToldMs));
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

  private boolean advancePartial(long nowMs) {
    for (int left = KEYS_PER_STEP; left > 0; left--) {
      List<Entry> found = store.nextPartlyExpired(partial.timeMs, partial.hash, nowMs);
      if (found.isEmpty()) {
        partial = new Cursor(nowMs, 0);
        return false;
      }
      partial = Cursor.after(found.get(0).firstPartialDeadlineMs(), found.get(0));
      found.forEach(entry -> setTimer(entry.key().copy(), partialToldMs));
    }
    return true;
  }

  private boolean fireTimers(long nowMs) {
    for (int left = KEYS_PER_STEP; left > 0; left--) {
      if (timersInOrder.isEmpty() || timersInOrder.first().atMs >= nowMs) {
        partialToldMs = nowMs;
        return false;
      }
      Bytes key = timersInOrder.first().key;
      if (store.find(key).deadlineMs() >= nowMs) {
        onPartlyExpired.accept(key);
      }
      setTimer(key, nowMs);
    }
    return true;
  }

  private boolean isBeyondIndex(Entry entry) {
    return partial.hasPassed(entry.firstPartialDeadlineMs(), entry);
  }

  private void setTimer(Bytes key, long fromMs) {
    Timer old = timers.remove(key);
    if (old != null) {
      timersInOrder.remove(old);
    }
    Entry entry = store.find(key);
    long atMs = isBeyondIndex(entry) ? entry.nextPartialDeadlineMs(fromMs) : Lifetime.NEVER;
    if (atMs < entry.deadlineMs()) {
      Timer timer = new Timer(atMs, key);
      timers.put(key, timer);
      timersInOrder.add(timer);
    }
  }

  /**
   * A rollback takes back what was told in its turn, and may restore keys that were passed over.
   */
  private void rewindOnRollBack() {
    if (!canRewind) {
      canRewind = true;
      Cursor keysBefore = keys;
      long toldBeforeMs = partialToldMs;
      turn.onCommit(() -> canRewind = false);
      turn.onUndo(
          () -> {
            canRewind = false;
            restart(keysBefore, toldBeforeMs);
          });
    }
  }

  private void restart(Cursor fromKeys, long toldMs) {
    keys = fromKeys;
    partial = Cursor.START;
    partialToldMs = toldMs;
    timers.clear();
    timersInOrder.clear();
  }
}
