package io.anabranch.examples.monitor;

import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;

/** A stretch of time, both ends included. */
record Interval(long startMs, long endMs) {
  /** The same times, in order and without overlaps. The order of the input does not matter. */
  static List<Interval> fuse(Collection<Interval> intervals) {
    Deque<Interval> fused = new ArrayDeque<>();
    for (Interval next :
        intervals.stream().sorted(Comparator.comparingLong(Interval::startMs)).toList()) {
      if (fused.isEmpty() || fused.getLast().endMs < next.startMs) {
        fused.addLast(next);
      } else {
        Interval last = fused.removeLast();
        fused.addLast(new Interval(last.startMs, Math.max(last.endMs, next.endMs)));
      }
    }
    return List.copyOf(fused);
  }

  static long totalMs(Collection<Interval> intervals) {
    return fuse(intervals).stream().mapToLong(each -> each.endMs - each.startMs).sum();
  }
}
