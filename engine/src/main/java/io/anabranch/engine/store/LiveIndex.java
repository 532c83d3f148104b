package io.anabranch.engine.store;

import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The live entries of a table in which most are not, so that walking or sampling them costs what is
 * live. Expired entries and markers can wait a long time for an absent member.
 *
 * <p>The index is a second table with the same hashes, so a cursor is good in both. It exists only
 * while it is under half of the first, and the writes that hid the other entries pay for making it.
 */
final class LiveIndex {
  private static final int MAX_CANDIDATES_PER_LIVE = 4;
  private static final int MIN_HIDDEN = 16;

  private final Arena arena;
  private final Table all;
  private final LongPredicate isWanted;

  /** Holds at least every wanted entry that has not expired by {@link #completeAtMs}. */
  private @Nullable Table subset;

  private long completeAtMs;

  /** An entry is live if {@code isWanted} accepts its address, until its deadline passes. */
  LiveIndex(Arena arena, Table all, LongPredicate isWanted) {
    this.arena = arena;
    this.all = all;
    this.isWanted = isWanted;
  }

  /** Follows {@link Table#replace} on the whole table. */
  void replace(int hash, long from, long to) {
    Table live = subset;
    if (live == null) {
      return;
    }
    long removed = from != 0 && live.holds(hash, from) ? from : 0;
    long added = to != 0 && isWanted.test(to) ? to : 0;
    if (removed != added) {
      live.replace(hash, removed, added);
    }
    if (2L * live.size() >= all.size()) {
      subset = null;
    }
  }

  long heapBytes() {
    return subset == null ? 0 : subset.bytes();
  }

  /** A table with every entry that was live at the last {@link #narrow}, and perhaps others. */
  Table candidates() {
    return subset == null ? all : subset;
  }

  /**
   * Leaves the live entries among the {@link #candidates}, and only a few others for each of them.
   *
   * @param deadlines the (deadline, hash) of the wanted entries that expire; null if none does
   */
  void narrow(long liveCount, @Nullable SortedPairs deadlines, long nowMs) {
    if (candidates().size() > MAX_CANDIDATES_PER_LIVE * liveCount + MIN_HIDDEN) {
      subset = withoutDeadlines(candidates(), deadlines != null);
      completeAtMs = Long.MAX_VALUE;
    }
    Table live = subset;
    if (live != null && nowMs < completeAtMs) {
      // This also brings back what a clock that was set back shows again.
      if (deadlines != null) {
        addExpiring(live, deadlines, nowMs);
      }
      completeAtMs = nowMs;
    }
  }

  private Table withoutDeadlines(Table source, boolean mayExpire) {
    Table lasting = all.emptyTwin();
    for (int cursor = 0; cursor < Table.END; ) {
      Table.Step step = source.scan(cursor, Walk.SPAN);
      for (long slot : step.slots()) {
        long address = Segment.addressOf(slot);
        if (isWanted.test(address)
            && !(mayExpire && (Layout.flagsAt(arena, address) & Layout.EXPIRES) != 0)) {
          lasting.replace(Segment.hashOf(slot), 0, address);
        }
      }
      cursor = step.next();
    }
    return lasting;
  }

  private void addExpiring(Table live, SortedPairs deadlines, long fromMs) {
    for (SortedPairs.Pair next = deadlines.ceiling(fromMs, 0);
        next != null && next.major() < completeAtMs;
        next = deadlines.ceiling(next.major(), next.minor() + 1)) {
      for (long slot : all.slotsWith(next.minor())) {
        long address = Segment.addressOf(slot);
        if (isWanted.test(address) && !live.holds(next.minor(), address)) {
          live.replace(next.minor(), 0, address);
        }
      }
    }
  }
}
