package io.anabranch.engine.storage;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.replica.Batch;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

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

  /** A position at or shortly before the batch with this dot, which the log must hold. */
  long before(Dot dot) {
    Entries entries = Objects.requireNonNull(byOrigin.get(dot.origin()));
    int index = Arrays.binarySearch(entries.counters, 0, entries.size, dot.counter());
    return entries.positions[index >= 0 ? index : -index - 2];
  }
}
