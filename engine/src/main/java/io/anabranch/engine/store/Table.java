package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * Finds entries by name, through extendible hashing: a directory of segments that split and merge
 * one at a time, so that no step touches more than one or two of them.
 *
 * <p>A cursor is a hash, and a scan goes through the hashes in order. Whatever happens to the table
 * between steps, it meets each entry that stays exactly once.
 */
final class Table {
  /** The cursor of a finished scan. */
  static final int END = 1 << KeyHash.BITS;

  private static final int SPLIT_SLOTS = 4096;

  /** Deeper segments would have too few hash bits left to spread over their slots. */
  private static final int MAX_DEPTH = 16;

  private final Arena arena;
  final long seed;
  private Segment[] directory = {new Segment(0, 0)};
  private int depth;
  private int size;
  private long slotCount = directory[0].slots.length;

  Table(Arena arena, long seed) {
    this.arena = arena;
    this.seed = seed;
  }

  int size() {
    return size;
  }

  long bytes() {
    return slotCount * Long.BYTES;
  }

  /** A new table in which names have the same hashes. */
  Table emptyTwin() {
    return new Table(arena, seed);
  }

  boolean holds(int hash, long address) {
    return segmentOf(hash).find(Segment.slot(hash, address)) >= 0;
  }

  int hash(Bytes name) {
    return KeyHash.of(name, seed);
  }

  /** The address of the entry with this tag and name, or 0. */
  long find(int hash, int tag, Bytes name) {
    Segment segment = segmentOf(hash);
    for (int index = segment.home(hash); segment.slots[index] != 0; index = segment.after(index)) {
      long slot = segment.slots[index];
      if (Segment.hashOf(slot) == hash) {
        long address = Segment.addressOf(slot);
        if (Layout.hasName(arena.bytes(address), Arena.offset(address), tag, name)) {
          return address;
        }
      }
    }
    return 0;
  }

  /** Reads the slot where this hash belongs; the result means nothing. */
  int touch(int hash) {
    Segment segment = segmentOf(hash);
    return (int) segment.slots[segment.home(hash)];
  }

  /** The address of the first entry with this hash, whatever its name, or 0. */
  long likelyAddress(int hash) {
    Segment segment = segmentOf(hash);
    int index = segment.home(hash);
    while (segment.slots[index] != 0 && Segment.hashOf(segment.slots[index]) != hash) {
      index = segment.after(index);
    }
    return Segment.addressOf(segment.slots[index]);
  }

  /** Points a slot from one entry to another. From 0 inserts, and to 0 removes. */
  void replace(int hash, long from, long to) {
    Segment segment = segmentOf(hash);
    if (from == 0) {
      while (segment.isCrowded()) {
        grow(segment, hash);
        segment = segmentOf(hash);
      }
      segment.add(Segment.slot(hash, to));
      size++;
    } else if (to == 0) {
      segment.remove(Segment.slot(hash, from));
      size--;
      if (segment.isSparse()) {
        shrink(segment, hash);
      }
    } else {
      segment.slots[segment.indexOf(Segment.slot(hash, from))] = Segment.slot(hash, to);
    }
  }

  /** The slots of one step of a scan, and the cursor of the next. */
  @SuppressWarnings("ArrayRecordComponent") // Never compared, and boxing would slow every scan.
  record Step(long[] slots, int next) {}

  /** Takes the entries of about {@code span} slots from the cursor on. */
  Step scan(int cursor, int span) {
    Segment segment = segmentOf(cursor);
    int length = segment.slots.length;
    int first = segment.home(cursor);
    int homes = Math.min(span, length - first);
    int next = segment.firstHashAt(first + homes, cursor);
    long[] found = new long[Math.min(segment.size, homes + 8)];
    int count = 0;
    int index = first;
    for (int seen = 0; seen < length && (seen < homes || segment.slots[index] != 0); seen++) {
      long slot = segment.slots[index];
      if (slot != 0 && Segment.hashOf(slot) >= cursor && Segment.hashOf(slot) < next) {
        if (count == found.length) {
          found = Arrays.copyOf(found, count * 2);
        }
        found[count++] = slot;
      }
      index = segment.after(index);
    }
    return new Step(Arrays.copyOf(found, count), next);
  }

  /** The slots of the entries with this hash. */
  long[] slotsWith(int hash) {
    return Arrays.stream(scan(hash, 1).slots())
        .filter(slot -> Segment.hashOf(slot) == hash)
        .toArray();
  }

  /** A slot chosen with even odds within a random segment; the table must not be empty. */
  long randomSlot(RandomGenerator random) {
    while (true) {
      long[] slots = directory[random.nextInt(directory.length)].slots;
      long slot = slots[random.nextInt(slots.length)];
      if (slot != 0) {
        return slot;
      }
    }
  }

  private Segment segmentOf(int hash) {
    return directory[hash >>> (KeyHash.BITS - depth)];
  }

  private void grow(Segment segment, int hash) {
    if (segment.slots.length < SPLIT_SLOTS || segment.depth == MAX_DEPTH) {
      rebuild(segment.depth, hash, segment);
      return;
    }
    if (segment.depth == depth) {
      resizeDirectory(depth + 1);
    }
    int bit = 1 << (KeyHash.BITS - segment.depth - 1);
    Segment low = new Segment(segment.depth + 1, SPLIT_SLOTS / 2);
    Segment high = new Segment(segment.depth + 1, SPLIT_SLOTS / 2);
    for (long slot : segment.slots) {
      if (slot != 0) {
        ((Segment.hashOf(slot) & bit) == 0 ? low : high).add(slot);
      }
    }
    slotCount -= segment.slots.length;
    install(low, hash & ~bit);
    install(high, hash | bit);
  }

  private void shrink(Segment sparse, int hash) {
    Segment segment = sparse;
    while (segment.depth > 0) {
      Segment buddy = segmentOf(hash ^ 1 << (KeyHash.BITS - segment.depth));
      if (buddy.depth != segment.depth || buddy.size + segment.size > SPLIT_SLOTS / 4) {
        break;
      }
      segment = rebuild(segment.depth - 1, hash, segment, buddy);
      if (buddy.depth == depth && Arrays.stream(directory).allMatch(each -> each.depth < depth)) {
        resizeDirectory(depth - 1);
      }
    }
    if (segment.isSparse() && segment.canShrink()) {
      rebuild(segment.depth, hash, segment);
    }
  }

  private Segment rebuild(int newDepth, int hash, Segment... sources) {
    Segment rebuilt =
        new Segment(newDepth, Arrays.stream(sources).mapToInt(each -> each.size).sum());
    for (Segment source : sources) {
      rebuilt.addAll(source);
      slotCount -= source.slots.length;
    }
    install(rebuilt, hash);
    return rebuilt;
  }

  private void install(Segment segment, int hash) {
    int width = 1 << (depth - segment.depth);
    int first = (hash >>> (KeyHash.BITS - depth)) & -width;
    Arrays.fill(directory, first, first + width, segment);
    slotCount += segment.slots.length;
  }

  private void resizeDirectory(int newDepth) {
    Segment[] old = directory;
    directory = new Segment[1 << newDepth];
    Arrays.setAll(directory, i -> old[newDepth > depth ? i / 2 : i * 2]);
    depth = newDepth;
  }
}
