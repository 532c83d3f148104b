package io.anabranch.engine.store;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A sorted multiset of (long, int) pairs, kept in short primitive runs of about 17 bytes a pair.
 */
final class SortedPairs {
  private static final int RUN_LIMIT = 256;

  /** One element; pairs are ordered by {@code major}, then {@code minor}. */
  record Pair(long major, int minor) {}

  /** A run's object, the headers of its arrays, and its place in the list. */
  private static final int RUN_OBJECT_BYTES = 64;

  private final class Run {
    long[] majors = new long[4];
    int[] minors = new int[4];
    int size;

    Run() {
      heapBytes += bytes();
    }

    long bytes() {
      return RUN_OBJECT_BYTES + (long) (Long.BYTES + Integer.BYTES) * majors.length;
    }

    boolean isBelow(int index, long major, int minor) {
      return majors[index] < major || (majors[index] == major && minors[index] < minor);
    }

    int firstNotBelow(long major, int minor) {
      int low = 0;
      for (int high = size; low < high; ) {
        int middle = (low + high) >>> 1;
        if (isBelow(middle, major, minor)) {
          low = middle + 1;
        } else {
          high = middle;
        }
      }
      return low;
    }

    /** Moves the pairs from {@code index} on to the end of {@code target}. */
    void moveTail(int index, Run target) {
      int count = size - index;
      target.reserve(count);
      System.arraycopy(majors, index, target.majors, target.size, count);
      System.arraycopy(minors, index, target.minors, target.size, count);
      target.size += count;
      size = index;
    }

    void shift(int from, int by) {
      reserve(by);
      System.arraycopy(majors, from, majors, from + by, size - from);
      System.arraycopy(minors, from, minors, from + by, size - from);
      size += by;
    }

    private void reserve(int count) {
      if (size + count > majors.length) {
        resize(Math.min(RUN_LIMIT, 2 * (size + count)));
      }
    }

    void resize(int capacity) {
      heapBytes -= bytes();
      majors = Arrays.copyOf(majors, capacity);
      minors = Arrays.copyOf(minors, capacity);
      heapBytes += bytes();
    }
  }

  private final List<Run> runs = new ArrayList<>();
  private long size;
  private long heapBytes;

  long heapBytes() {
    return heapBytes;
  }

  long size() {
    return size;
  }

  void add(long major, int minor) {
    if (runs.isEmpty()) {
      runs.add(new Run());
    }
    int runIndex = Math.min(firstRunNotBelow(major, minor), runs.size() - 1);
    Run run = runs.get(runIndex);
    int index = run.firstNotBelow(major, minor);
    run.shift(index, 1);
    run.majors[index] = major;
    run.minors[index] = minor;
    size++;
    if (run.size == RUN_LIMIT) {
      runs.add(runIndex + 1, new Run());
      run.moveTail(RUN_LIMIT / 2, runs.get(runIndex + 1));
      // Deadlines mostly rise, and then the lower half gains no more pairs.
      run.resize(run.size);
    }
  }

  void remove(long major, int minor) {
    int runIndex = firstRunNotBelow(major, minor);
    Run run = runs.get(runIndex);
    int index = run.firstNotBelow(major, minor);
    if (run.majors[index] != major || run.minors[index] != minor) {
      throw new IllegalStateException("a pair is missing from its index");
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

  /** Adds a pair (1), or removes it (-1). */
  void count(long major, int minor, int change) {
    if (change > 0) {
      add(major, minor);
    } else {
      remove(major, minor);
    }
  }

  /** There must be a pair, as for {@link #lastMajor}. */
  long firstMajor() {
    return runs.get(0).majors[0];
  }

  long lastMajor() {
    Run run = runs.get(runs.size() - 1);
    return run.majors[run.size - 1];
  }

  /** The least pair that is not below the given one. */
  @Nullable Pair ceiling(long major, int minor) {
    int runIndex = firstRunNotBelow(major, minor);
    if (runIndex == runs.size()) {
      return null;
    }
    Run run = runs.get(runIndex);
    int index = run.firstNotBelow(major, minor);
    return new Pair(run.majors[index], run.minors[index]);
  }

  boolean contains(long major, int minor) {
    return new Pair(major, minor).equals(ceiling(major, minor));
  }

  /** Takes a step for each run between the answer and the nearer end. */
  long countBelow(long major) {
    if (size == 0) {
      return 0;
    }
    int boundary = firstRunNotBelow(major, Integer.MIN_VALUE);
    if (boundary == runs.size()) {
      return size;
    }
    boolean fromStart = boundary <= runs.size() / 2;
    long passed = 0;
    for (Run run : fromStart ? runs.subList(0, boundary) : runs.subList(boundary, runs.size())) {
      passed += run.size;
    }
    return (fromStart ? passed : size - passed)
        + runs.get(boundary).firstNotBelow(major, Integer.MIN_VALUE);
  }

  private int firstRunNotBelow(long major, int minor) {
    int low = 0;
    for (int high = size == 0 ? 0 : runs.size(); low < high; ) {
      int middle = (low + high) >>> 1;
      Run run = runs.get(middle);
      if (run.isBelow(run.size - 1, major, minor)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
}
