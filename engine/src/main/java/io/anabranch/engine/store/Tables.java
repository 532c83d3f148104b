package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.OriginTable;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The key table, the spills, and the counts and indexes that follow every change to them. */
final class Tables {
  /** In {@link #untidy}, stands for a key's own entry and not a cell of its spill. */
  static final int WHOLE_KEY = -1;

  private static final int CACHE_LINE_BYTES = 64;
  private static final long SLOT_ALLOWANCE_BYTES = 16;

  final Arena arena = new Arena();
  final OriginTable origins = new OriginTable();
  final Table keys;

  private final LiveIndex liveKeys;

  /** (deadline, key hash) of every key with content that expires. */
  final SortedPairs deadlines = new SortedPairs();

  /** (first deadline, key hash) of every key with fields, members or parts that expire. */
  final SortedPairs partialDeadlines = new SortedPairs();

  /** (key hash, cell hash) of everything flagged {@link Layout#UNTIDY}. */
  final SortedPairs untidy = new SortedPairs();

  /** The pairs of {@link #untidy} that were written since upkeep last took them, each once. */
  final SortedPairs changedUntidy = new SortedPairs();

  /** Spills that no key points to, and whose cells are still to be freed. */
  final Deque<Spill> retired = new ArrayDeque<>();

  /** Written so that the compiler keeps the reads of {@link #prefetch}. */
  int prefetched;

  /** The entries and cells that keys lead to now, with an allowance for their slots and indexes. */
  long liveBytes;

  /** Grows with every swap. */
  long swaps;

  /** Grows with every entry or cell that a scan, a sample or an index leads to. */
  long visits;

  long keysWithContent;

  long spillTableBytes;

  /** The part of {@link #liveBytes} that is slots in pages, and the overhead of those spills. */
  private long attachedBytes;

  private long spillOverheadBytes;

  private final List<@Nullable Spill> spills = new ArrayList<>();
  private final Deque<Integer> freeSpillIds = new ArrayDeque<>();
  private long seed;

  Tables(long seed) {
    this.seed = seed;
    this.keys = new Table(arena, seed);
    this.liveKeys = new LiveIndex(arena, keys, address -> Layout.hasTypes(arena, address));
  }

  long keyCount(long nowMs) {
    return keysWithContent - deadlines.countBelow(nowMs);
  }

  /** The keys that have content and have not expired, among a few others. */
  LiveIndex liveKeys(long nowMs) {
    liveKeys.narrow(keyCount(nowMs), deadlines, nowMs);
    return liveKeys;
  }

  Entry find(Bytes key) {
    int hash = keys.hash(key);
    long address = keys.find(hash, Layout.KEY_TAG, key);
    return address == 0 ? new Entry(this, key, hash) : new Entry(this, hash, address);
  }

  Entry entryInSlot(long slot) {
    visits++;
    return new Entry(this, Segment.hashOf(slot), Segment.addressOf(slot));
  }

  /**
   * Touches the entries of these slots in one tight loop, so that their cache misses overlap. Read
   * one by one, each would wait for memory in turn.
   */
  void prefetch(long[] slots) {
    int sum = 0;
    for (long slot : slots) {
      sum += touch(Segment.addressOf(slot));
    }
    prefetched = sum;
  }

  /** Reads the start of an entry; the result means nothing. */
  int touch(long address) {
    byte[] page = arena.bytes(address);
    int offset = Arena.offset(address);
    int last = offset + Math.min(arena.slotBytes(address), 2 * CACHE_LINE_BYTES) - 1;
    return page[offset] + page[(offset + last) >>> 1] + page[last];
  }

  /** Roughly, the keys and the cells of large keys together. */
  long itemEstimate() {
    return keys.size() + spillTableBytes / (2 * Long.BYTES);
  }

  /** All that is allocated. */
  long heapBytes() {
    return arena.heapBytes() + spillOverheadBytes + indexBytes();
  }

  /** What would stay allocated after a commit, once the {@link Reclaimer} has done all it can. */
  long neededBytes() {
    return attachedBytes + arena.overheadBytes() + indexBytes();
  }

  private long indexBytes() {
    return keys.bytes()
        + deadlines.heapBytes()
        + partialDeadlines.heapBytes()
        + untidy.heapBytes()
        + changedUntidy.heapBytes()
        + liveKeys.heapBytes();
  }

  StoredCell cellInSlot(Spill spill, long slot) {
    visits++;
    return cellAt(spill, Segment.addressOf(slot));
  }

  StoredCell cellAt(Spill spill, long address) {
    byte[] page = arena.bytes(address);
    return new StoredCell(
        page,
        new ByteReader(page, Arena.offset(address), page.length),
        origins,
        spill.impliedBirth);
  }

  /** Each table has its own seed, or copying one into another would fill it from one end. */
  Spill newSpill(int keyHash, @Nullable Dot impliedBirth) {
    return newSpill(keyHash, impliedBirth, nextSeed());
  }

  Spill newSpill(int keyHash, @Nullable Dot impliedBirth, long tableSeed) {
    if (freeSpillIds.isEmpty()) {
      freeSpillIds.push(spills.size());
      spills.add(null);
    }

    Spill spill = new Spill(freeSpillIds.pop(), keyHash, new Table(arena, tableSeed), impliedBirth);
    spills.set(spill.id, spill);
    spillTableBytes += spill.table.bytes();
    recountOverhead(spill);
    return spill;
  }

  long nextSeed() {
    seed = KeyHash.nextSeed(seed);
    return seed;
  }

  @Nullable Spill spill(int id) {
    return spills.get(id);
  }

  int spillIdLimit() {
    return spills.size();
  }

  void forget(Spill spill) {
    spills.set(spill.id, null);
    freeSpillIds.push(spill.id);
    spillOverheadBytes -= spill.countedOverheadBytes;
    spillTableBytes -= spill.table.bytes();
  }

  /** Swaps an entry of the key table, or a cell of a spill; 0 stands for none. */
  void replace(@Nullable Spill spill, int hash, long from, long to) {
    swaps++;
    if (spill == null) {
      keys.replace(hash, from, to);
      liveKeys.replace(hash, from, to);
      countKey(hash, from, -1);
      countKey(hash, to, 1);
    } else {
      spillTableBytes -= spill.table.bytes();
      spill.replace(hash, from, to);
      spillTableBytes += spill.table.bytes();
      countCell(spill, hash, from, -1);
      countCell(spill, hash, to, 1);
      recountOverhead(spill);
    }
  }

  /** Frees a key's entry for good, and its spill unless the entry that took its place shares it. */
  void freeKey(long address, long successor) {
    Spill spill = spillOf(address);
    if (spill != null && !spill.equals(spillOf(successor))) {
      retired.add(spill);
    }
    arena.free(address);
  }

  void countCell(Spill spill, int hash, long address, int change) {
    if (address != 0) {
      int flags = flagsAt(address);
      spill.count(flags, change);
      if (Layout.hasMixedParts(flags)) {
        spill.parts.countMixed(cellAt(spill, address).cell(), change);
      } else {
        spill.parts.countUniform(flags, change);
      }
      countUntidy(flags, spill.keyHash, hash, change);
      boolean indexed =
          (flags & Layout.EXPIRES) != 0
              || ((flags & Layout.CONTENT) != 0
                  && CellKind.ofCode(flags & Layout.TAG_MASK).isOrdered());
      if (indexed) {
        spill.index(this, cellAt(spill, address), hash, address, change);
      }
      long bytes = change * (arena.slotBytes(address) + SLOT_ALLOWANCE_BYTES * (indexed ? 2 : 1));
      spill.cellBytes += bytes;
      liveBytes += spill.attached ? bytes : 0;
      long slotBytes = (long) change * arena.slotBytes(address);
      spill.slotBytes += slotBytes;
      attachedBytes += spill.attached ? slotBytes : 0;
    }
  }

  private void recountOverhead(Spill spill) {
    long grown = spill.overheadBytes() - spill.countedOverheadBytes;
    spill.countedOverheadBytes += grown;
    spillOverheadBytes += grown;
    attachedBytes += spill.attached ? grown : 0;
  }

  private void countKey(int hash, long address, int change) {
    if (address == 0) {
      return;
    }
    long slotBytes = arena.slotBytes(address);
    liveBytes += change * (slotBytes + SLOT_ALLOWANCE_BYTES);
    attachedBytes += change * slotBytes;
    // Without content it would be untidy.
    if ((flagsAt(address) & ~Layout.PLAIN) == 0) {
      keysWithContent += change;
      return;
    }
    Entry entry = new Entry(this, hash, address);
    keysWithContent += entry.types() != 0 ? change : 0;
    if (entry.deadlineMs() != Lifetime.NEVER) {
      deadlines.count(entry.deadlineMs(), hash, change);
    }
    if (entry.firstPartialDeadlineMs() != Lifetime.NEVER) {
      partialDeadlines.count(entry.firstPartialDeadlineMs(), hash, change);
    }

    if (entry.spill != null) {
      entry.spill.attached = change > 0;
      liveBytes += change * entry.spill.cellBytes;
      attachedBytes += change * (entry.spill.slotBytes + entry.spill.countedOverheadBytes);
    }
    countUntidy(entry.flags, hash, WHOLE_KEY, change);
  }

  private void countUntidy(int flags, int keyHash, int cellHash, int change) {
    if ((flags & Layout.UNTIDY) == 0) {
      return;
    }
    untidy.count(keyHash, cellHash, change);
    boolean isListed = changedUntidy.contains(keyHash, cellHash);
    // Two keys or cells can share a pair.
    if (change > 0 ? !isListed : isListed && !untidy.contains(keyHash, cellHash)) {
      changedUntidy.count(keyHash, cellHash, change);
    }
  }

  @Nullable Spill spillOf(long address) {
    return address != 0 && (flagsAt(address) & Layout.SPILLED) != 0
        ? new Entry(this, 0, address).spill
        : null;
  }

  private int flagsAt(long address) {
    return Layout.flagsAt(arena, address);
  }
}
