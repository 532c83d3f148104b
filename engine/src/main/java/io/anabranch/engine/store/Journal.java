package io.anabranch.engine.store;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The swaps since the last commit. Replaced entries are freed only on commit, so that undoing is
 * swapping back, and so that views of them stay good until then.
 */
final class Journal {
  private static final int INITIAL_SWAPS = 64;
  private static final int MAX_IDLE_SWAPS = 1 << 14;

  private final Tables tables;
  private @Nullable Spill[] spills = new Spill[INITIAL_SWAPS];

  /** Two longs a swap: the slot as it was (its address may be 0), and the new address. */
  private long[] swaps = new long[2 * INITIAL_SWAPS];

  private int size;
  private long pinnedBytes;

  Journal(Tables tables) {
    this.tables = tables;
  }

  int size() {
    return size;
  }

  /** About how much memory a commit would free. */
  long pinnedBytes() {
    return pinnedBytes;
  }

  void swap(@Nullable Spill spill, int hash, long from, long to) {
    if (from == to) {
      return;
    }
    if (size == spills.length) {
      resize(size * 2);
    }
    tables.replace(spill, hash, from, to);
    spills[size] = spill;
    swaps[2 * size] = Segment.slot(hash, from);
    swaps[2 * size + 1] = to;
    size++;
    pinnedBytes += from == 0 ? 0 : tables.arena.slotBytes(from);
  }

  void commit() {
    for (int i = 0; i < size; i++) {
      free(i, Segment.addressOf(swaps[2 * i]), swaps[2 * i + 1]);
    }
    size = 0;
    pinnedBytes = 0;
    if (spills.length > MAX_IDLE_SWAPS) {
      resize(INITIAL_SWAPS);
    }
  }

  void undoTo(int mark) {
    while (size > mark) {
      size--;
      long before = Segment.addressOf(swaps[2 * size]);
      long after = swaps[2 * size + 1];
      Spill spill = spills[size];
      tables.replace(spill, Segment.hashOf(swaps[2 * size]), after, before);
      if (spill != null) {
        spill.latest = null;
      }
      free(size, after, before);
    }
    pinnedBytes = size == 0 ? 0 : pinnedBytes;
  }

  private void free(int index, long address, long successor) {
    if (address != 0 && spills[index] == null) {
      tables.freeKey(address, successor);
    } else if (address != 0) {
      tables.arena.free(address);
    }
    spills[index] = null;
  }

  private void resize(int capacity) {
    spills = Arrays.copyOf(spills, capacity);
    swaps = Arrays.copyOf(swaps, 2 * capacity);
  }
}
