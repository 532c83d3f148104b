package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The order of a large key's cells: their sort keys and addresses, in short primitive runs. Finding
 * a cell takes logarithmic time; a rank takes a step for each run from the nearer end.
 */
final class OrderIndex implements Ranking {
  private static final int RUN_LIMIT = 512;

  /** A run's object, the header of its array, and its place in the list. */
  private static final int RUN_OBJECT_BYTES = 48;

  private final class Run {
    /** Two longs a cell: its sort key, and its address. */
    long[] pairs = new long[2 * 16];

    int size;

    Run() {
      heapBytes += bytes();
    }

    long bytes() {
      return RUN_OBJECT_BYTES + (long) Long.BYTES * pairs.length;
    }

    /** Leaves room for a quarter more than so many cells. */
    void resizeFor(int cells) {
      heapBytes -= bytes();
      pairs = Arrays.copyOf(pairs, 2 * Math.min(RUN_LIMIT, cells + Math.max(16, cells / 4)));
      heapBytes += bytes();
    }

    void moveTail(int index, Run target) {
      target.reserve(size - index);
      System.arraycopy(pairs, 2 * index, target.pairs, 2 * target.size, 2 * (size - index));
      target.size += size - index;
      size = index;
    }

    void shift(int from, int by) {
      reserve(by);
      System.arraycopy(pairs, 2 * from, pairs, 2 * (from + by), 2 * (size - from));
      size += by;
    }

    private void reserve(int count) {
      if (2 * (size + count) > pairs.length) {
        resizeFor(size + count);
      }
    }
  }

  private final Tables tables;
  private final Spill spill;
  private final List<Run> runs = new ArrayList<>();
  private int size;
  private int mergedScores;
  private long heapBytes;

  OrderIndex(Tables tables, Spill spill) {
    this.spill = spill;
    this.tables = tables;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public List<StoredCell> range(int from, int to) {
    List<StoredCell> cells = new ArrayList<>(to - from);
    int runIndex = from <= size / 2 ? 0 : runs.size();
    int first = from <= size / 2 ? 0 : size;
    while (first > from) {
      first -= runs.get(--runIndex).size;
    }
    for (; cells.size() < to - from; first += runs.get(runIndex++).size) {
      Run run = runs.get(runIndex);
      for (int i = Math.max(0, from - first); i < Math.min(run.size, to - first); i++) {
        cells.add(tables.cellAt(spill, run.pairs[2 * i + 1]));
      }
    }
    return cells;
  }

  @Override
  public int rank(long sortKey, Bytes name) {
    int runIndex = firstRunNotBelow(sortKey, name);
    if (runIndex == runs.size()) {
      return size;
    }
    boolean fromStart = runIndex <= runs.size() / 2;
    int passed = 0;
    for (Run run : fromStart ? runs.subList(0, runIndex) : runs.subList(runIndex, runs.size())) {
      passed += run.size;
    }
    return (fromStart ? passed : size - passed) + firstNotBelow(runs.get(runIndex), sortKey, name);
  }

  @Override
  public boolean hasMergedScores() {
    return mergedScores > 0;
  }

  long heapBytes() {
    return heapBytes;
  }

  void add(StoredCell cell, long address) {
    mergedScores += cell.hasMergedScore() ? 1 : 0;
    long sortKey = cell.sortKey();
    int runIndex = Math.min(firstRunNotBelow(sortKey, cell.name()), runs.size() - 1);
    if (runIndex < 0) {
      runs.add(new Run());
      runIndex = 0;
    }
    Run run = runs.get(runIndex);
    int index = firstNotBelow(run, sortKey, cell.name());
    run.shift(index, 1);
    run.pairs[2 * index] = sortKey;
    run.pairs[2 * index + 1] = address;
    size++;
    if (run.size == RUN_LIMIT) {
      runs.add(runIndex + 1, new Run());
      // A run that was filled from its end, as by pushes, stays full.
      run.moveTail(index == RUN_LIMIT - 1 ? index : RUN_LIMIT / 2, runs.get(runIndex + 1));
      if (run.size == RUN_LIMIT / 2) {
        run.resizeFor(run.size);
      }
    }
  }

  void remove(StoredCell cell, long address) {
    mergedScores -= cell.hasMergedScore() ? 1 : 0;
    long sortKey = cell.sortKey();
    int runIndex = firstRunNotBelow(sortKey, cell.name());
    Run run = runs.get(runIndex);
    int index = firstNotBelow(run, sortKey, cell.name());
    if (run.pairs[2 * index + 1] != address) {
      throw new IllegalStateException("a cell is missing from its order");
    }
    run.shift(index + 1, -1);
    size--;
    if (runIndex > 0 && runs.get(runIndex - 1).size + run.size <= RUN_LIMIT / 2) {
      run.moveTail(0, runs.get(runIndex - 1));
    }
    if (run.size == 0) {
      heapBytes -= runs.remove(runIndex).bytes();
    }
  }

  private int firstRunNotBelow(long sortKey, Bytes name) {
    int low = 0;
    for (int high = runs.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      Run run = runs.get(middle);
      if (isBelow(run, run.size - 1, sortKey, name)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private int firstNotBelow(Run run, long sortKey, Bytes name) {
    int low = 0;
    for (int high = run.size; low < high; ) {
      int middle = (low + high) >>> 1;
      if (isBelow(run, middle, sortKey, name)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private boolean isBelow(Run run, int index, long sortKey, Bytes name) {
    long own = run.pairs[2 * index];
    return own != sortKey
        ? own < sortKey
        : tables.cellAt(spill, run.pairs[2 * index + 1]).name().compareTo(name) < 0;
  }
}
