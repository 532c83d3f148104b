package io.anabranch.engine.storage;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.replica.Batch;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** Where to start reading for an origin's batches: one entry for every so many bytes of log. */
final class LogIndex {
  private static final class Entries {
    long[] counters = new long[1];
    long[] positions = new long[1];
    int size;
  }

  private final int spacingBytes;
  private final Map<Long, Entries> byOrigin = new HashMap<>();

  LogIndex(int spacingBytes) {
    this.spacingBytes = spacingBytes;
  }

  void add(Batch batch, long position) {
    Entries entries = byOrigin.computeIfAbsent(batch.origin(), origin -> new Entries());
    if (entries.size > 0 && position - entries.positions[entries.size - 1] < spacingBytes) {
      return;
    }
    if (entries.size == entries.counters.length) {
      entries.counters = Arrays.copyOf(entries.counters, 2 * entries.size);
      entries.positions = Arrays.copyOf(entries.positions, 2 * entries.size);
    }
    entries.counters[entries.size] = batch.first();
    entries.positions[entries.size++] = position;
  }

  /** A position at or shortly before the batch with this dot; 0 if that is near the log's start. */
  long before(Dot dot) {
    Entries entries = byOrigin.get(dot.origin());
    if (entries == null) {
      return 0;
    }
    int found = Arrays.binarySearch(entries.counters, 0, entries.size, dot.counter());
    int index = found >= 0 ? found : -found - 2;
    return index < 0 ? 0 : entries.positions[index];
  }

  /** Forgets the batches before this position. */
  void cut(long position) {
    for (Entries entries : byOrigin.values()) {
      int found = Arrays.binarySearch(entries.positions, 0, entries.size, position);
      int gone = found >= 0 ? found : -found - 1;
      entries.size -= gone;
      System.arraycopy(entries.counters, gone, entries.counters, 0, entries.size);
      System.arraycopy(entries.positions, gone, entries.positions, 0, entries.size);
    }
    byOrigin.values().removeIf(entries -> entries.size == 0);
  }
}
