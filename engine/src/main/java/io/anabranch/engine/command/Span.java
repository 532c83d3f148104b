package io.anabranch.engine.command;

import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A stretch of ranks, from one up to and not including another. */
record Span(int from, int to) {
  static final Span EMPTY = new Span(0, 0);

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

  List<StoredCell> of(Ranking ranking, boolean backwards) {
    List<StoredCell> cells = new ArrayList<>(ranking.range(from, to));
    if (backwards) {
      Collections.reverse(cells);
    }
    return cells;
  }
}
