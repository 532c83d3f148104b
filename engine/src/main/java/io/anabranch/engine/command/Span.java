package io.anabranch.engine.command;

import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.Iterator;
import java.util.List;

/** A stretch of ranks, from one up to and not including another. */
record Span(int from, int to) {
  static final Span EMPTY = new Span(0, 0);

  private static final int FIRST_SLICE = 128;

  /** As {@code LRANGE} takes it: both ends included, and negative ones counted from the end. */
  static Span ofIndexes(long start, long stop, int size) {
    long from = Math.max(0, start < 0 ? start + size : start);
    long last = Math.min(size - 1L, stop < 0 ? stop + size : stop);
    return from > last ? EMPTY : new Span((int) from, (int) last + 1);
  }

  static Span between(int from, int to) {
    return from < to ? new Span(from, to) : EMPTY;
  }

  /** So many from the start, or from the end. */
  static Span ofEnd(boolean atStart, long count, int size) {
    int taken = (int) Math.min(count, size);
    return atStart ? new Span(0, taken) : new Span(size - taken, size);
  }

  int size() {
    return to - from;
  }

  /** The same stretch, counted from the other end. */
  Span mirrored(int size) {
    return new Span(size - to, size - from);
  }

  /** Its cells, a slice at a time, so that they are never all objects at once. */
  Iterable<StoredCell> of(Ranking ranking, boolean backwards) {
    return () ->
        new Iterator<>() {
          private List<StoredCell> slice = List.of();
          private int taken;
          private int given;

          @Override
          public boolean hasNext() {
            return given < size();
          }

          @Override
          public StoredCell next() {
            if (given == taken) {
              // The slices start short, for a caller that stops early.
              taken +=
                  Math.min(
                      size() - taken, Math.min(ranking.sliceSize(), Math.max(FIRST_SLICE, taken)));
              slice =
                  backwards
                      ? ranking.range(to - taken, to - given)
                      : ranking.range(from + given, from + taken);
            }
            int left = taken - given++;
            return slice.get(backwards ? left - 1 : slice.size() - left);
          }
        };
  }

  /**
   * The same cells by their ends, which stay what they are when others are removed; none if empty.
   */
  List<CellRange> rangesIn(Ranking ranking) {
    return size() == 0 ? List.of() : List.of(CellRange.of(ranking.at(from), ranking.at(to - 1)));
  }
}
