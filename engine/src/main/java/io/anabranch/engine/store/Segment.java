package io.anabranch.engine.store;

/**
 * An open-addressed table for the hashes that share their first {@code depth} bits. A hash's next
 * bits choose its slot, so slots are nearly in hash order.
 *
 * <pre>
 * slot: | hash: 28 bits | address: 36 bits |, or 0 when empty
 * </pre>
 */
final class Segment {
  private static final int MIN_SLOTS = 16;
  private static final long ADDRESS_MASK = (1L << Arena.ADDRESS_BITS) - 1;

  final int depth;
  final long[] slots;
  int size;

  private final int mask;
  private final int homeShift;

  /** Sized to be at most half full with {@code entries}. */
  Segment(int depth, int entries) {
    this.depth = depth;
    this.slots =
        new long[Math.max(MIN_SLOTS, Integer.highestOneBit(Math.max(1, entries * 2 - 1)) * 2)];
    this.mask = slots.length - 1;
    this.homeShift = Long.numberOfLeadingZeros(mask);
  }

  static int hashOf(long slot) {
    return (int) (slot >>> Arena.ADDRESS_BITS);
  }

  static long addressOf(long slot) {
    return slot & ADDRESS_MASK;
  }

  static long slot(int hash, long address) {
    return (long) hash << Arena.ADDRESS_BITS | address;
  }

  int home(int hash) {
    return (int) ((long) hash << (Arena.ADDRESS_BITS + depth) >>> homeShift);
  }

  int after(int index) {
    return (index + 1) & mask;
  }

  /**
   * The lowest hash whose home is {@code index} or later, in the segment that holds {@code hash}.
   */
  int firstHashAt(int index, int hash) {
    int width = 1 << (KeyHash.BITS - depth);
    return (hash & -width) + (int) (((long) index * width + mask) / slots.length);
  }

  boolean isCrowded() {
    return size >= slots.length - slots.length / 4;
  }

  boolean isSparse() {
    return size < slots.length / 8;
  }

  boolean canShrink() {
    return slots.length > MIN_SLOTS;
  }

  void add(long slot) {
    int index = home(hashOf(slot));
    while (slots[index] != 0) {
      index = after(index);
    }
    slots[index] = slot;
    size++;
  }

  void addAll(Segment source) {
    for (long slot : source.slots) {
      if (slot != 0) {
        add(slot);
      }
    }
  }

  int indexOf(long slot) {
    int index = find(slot);
    if (index < 0) {
      throw new IllegalStateException("an entry is missing from its table");
    }
    return index;
  }

  /** The slot's index, or -1. */
  int find(long slot) {
    int index = home(hashOf(slot));
    while (slots[index] != slot) {
      if (slots[index] == 0) {
        return -1;
      }
      index = after(index);
    }
    return index;
  }

  /** Closes the gap by moving later entries back, so that removals leave no trace. */
  void remove(long slot) {
    int gap = indexOf(slot);
    for (int index = after(gap); slots[index] != 0; index = after(index)) {
      int fromHome = (index - home(hashOf(slots[index]))) & mask;
      if (fromHome >= ((index - gap) & mask)) {
        slots[gap] = slots[index];
        gap = index;
      }
    }
    slots[gap] = 0;
    size--;
  }
}
