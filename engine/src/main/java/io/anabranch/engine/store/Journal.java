package io.anabranch.engine.store;

import io.anabranch.engine.bytes.ByteWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The changes since the last commit. Replaced entries are freed only on commit, so that undoing is
 * swapping back, and so that views of them stay good until then. Bytes that are overwritten in
 * place are saved here.
 */
final class Journal {
  private static final int INITIAL_SWAPS = 64;

  /** The swaps lie in chunks, so that one command's millions are never copied to a larger array. */
  private static final int CHUNK_SWAPS = 1 << 12;

  private static final int MAX_IDLE_CHUNKS = 4;

  private static final class Chunk {
    /**
     * Two longs a swap: the slot as it was (its address may be 0), and the new address. For bytes
     * that were overwritten: their entry's address, and the complement of their offset and length.
     */
    long[] swaps;

    /** Each swap's spill. The array stays empty while all swaps are in the key table. */
    @Nullable Spill[] spills = new Spill[0];

    Chunk(int capacity) {
      swaps = new long[2 * capacity];
    }

    @Nullable Spill takeSpill(int index) {
      Spill spill = index < spills.length ? spills[index] : null;
      if (spill != null) {
        spills[index] = null;
      }
      return spill;
    }
  }

  private final Tables tables;
  private final List<Chunk> chunks = new ArrayList<>();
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

  long heapBytes() {
    long capacity =
        chunks.size() == 1 ? chunks.get(0).swaps.length / 2 : (long) chunks.size() * CHUNK_SWAPS;
    return capacity * (2 * Long.BYTES + Integer.BYTES) + overwritten.array().length;
  }

  /** Gives back its spare memory, if no change is open. */
  void trim() {
    if (size == 0) {
      chunks.clear();
      overwritten.trim();
    }
  }

  void commit() {
    for (int first = 0; first < size; first += CHUNK_SWAPS) {
      Chunk chunk = chunks.get(first / CHUNK_SWAPS);
      long[] swaps = chunk.swaps;
      for (int i = 0, count = Math.min(CHUNK_SWAPS, size - first); i < count; i++) {
        if (swaps[2 * i + 1] >= 0) {
          free(chunk.takeSpill(i), Segment.addressOf(swaps[2 * i]), swaps[2 * i + 1]);
        }
      }
    }
    overwritten.clear();
    size = 0;
    pinnedBytes = 0;
    if (chunks.size() > MAX_IDLE_CHUNKS) {
      chunks.clear();
    }
  }

  void undoTo(int mark) {
    while (size > mark) {
      size--;
      Chunk chunk = chunks.get(size / CHUNK_SWAPS);
      int index = size % CHUNK_SWAPS;
      long before = Segment.addressOf(chunk.swaps[2 * index]);
      long after = chunk.swaps[2 * index + 1];
      if (after < 0) {
        restore(before, (int) (~after >>> Integer.SIZE), (int) ~after);
        continue;
      }
      Spill spill = chunk.takeSpill(index);
      tables.replace(spill, Segment.hashOf(chunk.swaps[2 * index]), after, before);
      if (spill != null) {
        spill.latest = null;
      }
      free(spill, after, before);
    }
    pinnedBytes = size == 0 ? 0 : pinnedBytes;
  }

  private void add(@Nullable Spill spill, long first, long second) {
    if (size / CHUNK_SWAPS == chunks.size()) {
      chunks.add(new Chunk(size == 0 ? INITIAL_SWAPS : CHUNK_SWAPS));
    }
    Chunk chunk = chunks.get(size / CHUNK_SWAPS);
    int index = size % CHUNK_SWAPS;
    if (2 * index == chunk.swaps.length) {
      chunk.swaps = Arrays.copyOf(chunk.swaps, 4 * index);
    }
    if (spill != null) {
      if (index >= chunk.spills.length) {
        chunk.spills = Arrays.copyOf(chunk.spills, chunk.swaps.length / 2);
      }
      chunk.spills[index] = spill;
    }
    chunk.swaps[2 * index] = first;
    chunk.swaps[2 * index + 1] = second;
    size++;
  }

  private void restore(long address, int offset, int length) {
    int savedAt = overwritten.size() - length;
    System.arraycopy(overwritten.array(), savedAt, tables.arena.bytes(address), offset, length);
    overwritten.truncate(savedAt);
    tables.swaps++;
  }

  private void free(@Nullable Spill spill, long address, long successor) {
    if (address != 0 && spill == null) {
      tables.freeKey(address, successor);
    } else if (address != 0) {
      tables.arena.free(address);
    }
  }
}
