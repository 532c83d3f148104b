package io.anabranch.engine.store;

import io.anabranch.engine.bytes.ByteWriter;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The changes since the last commit. Replaced entries are freed only on commit, so that undoing is
 * swapping back, and so that views of them stay good until then. Bytes that are overwritten in
 * place are saved here.
 */
final class Journal {
  private static final int INITIAL_SWAPS = 64;
  private static final int MAX_IDLE_SWAPS = 1 << 14;

  private final Tables tables;
  private @Nullable Spill[] spills = new Spill[INITIAL_SWAPS];

  /**
   * Two longs a swap: the slot as it was (its address may be 0), and the new address. For bytes
   * that were overwritten: their entry's address, and the complement of their offset and length.
   */
  private long[] swaps = new long[2 * INITIAL_SWAPS];

  private final ByteWriter overwritten = new ByteWriter();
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
    return pinnedBytes + overwritten.size();
  }

  void swap(@Nullable Spill spill, int hash, long from, long to) {
    if (from == to) {
      return;
    }
    tables.replace(spill, hash, from, to);
    add(spill, Segment.slot(hash, from), to);
    pinnedBytes += from == 0 ? 0 : tables.arena.slotBytes(from);
  }

  /** Call it before changing these bytes of an entry's page in a way that no index depends on. */
  void beforeOverwriting(long address, int offset, int length) {
    overwritten.write(tables.arena.bytes(address), offset, length);
    tables.swaps++;
    add(null, address, ~((long) offset << Integer.SIZE | length));
  }

  void commit() {
    for (int i = 0; i < size; i++) {
      if (swaps[2 * i + 1] >= 0) {
        free(i, Segment.addressOf(swaps[2 * i]), swaps[2 * i + 1]);
      }
    }
    overwritten.clear();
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
      if (after < 0) {
        restore(before, (int) (~after >>> Integer.SIZE), (int) ~after);
        continue;
      }
      Spill spill = spills[size];
      tables.replace(spill, Segment.hashOf(swaps[2 * size]), after, before);
      if (spill != null) {
        spill.latest = null;
      }
      free(size, after, before);
    }
    pinnedBytes = size == 0 ? 0 : pinnedBytes;
  }

  private void add(@Nullable Spill spill, long first, long second) {
    if (size == spills.length) {
      resize(size * 2);
    }
    spills[size] = spill;
    swaps[2 * size] = first;
    swaps[2 * size + 1] = second;
    size++;
  }

  private void restore(long address, int offset, int length) {
    int savedAt = overwritten.size() - length;
    System.arraycopy(overwritten.array(), savedAt, tables.arena.bytes(address), offset, length);
    overwritten.truncate(savedAt);
    tables.swaps++;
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
