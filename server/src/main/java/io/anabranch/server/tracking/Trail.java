package io.anabranch.server.tracking;

import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * The latest contents that a copy descends from, its own included. A clock that was duplicated or
 * restored can claim events that it never saw, so the trail must agree before a copy is replaced.
 *
 * @param marks in order
 */
record Trail(List<Mark> marks) {
  static final int MAX_MARKS = 256;
  private static final int MARK_DIGITS = 16;

  /** The start of a content's digest, and the length of the longest chain of edits before it. */
  record Mark(long generation, String content) {
    static Mark of(long generation, String digest) {
      return new Mark(generation, digest.substring(0, MARK_DIGITS));
    }
  }

  static Trail startingAt(String digest) {
    return new Trail(List.of(Mark.of(0, digest)));
  }

  Trail then(String digest) {
    return join(new Trail(List.of(Mark.of(last().generation + 1, digest))));
  }

  Trail join(Trail other) {
    List<Mark> all =
        Stream.concat(marks.stream(), other.marks.stream())
            .distinct()
            .sorted(Comparator.comparingLong(Mark::generation).thenComparing(Mark::content))
            .toList();
    return new Trail(all.subList(Math.max(0, all.size() - MAX_MARKS), all.size()));
  }

  /** False only if it surely does not; of what is older than all its marks, it knows nothing. */
  boolean mayDescendFrom(Trail older) {
    return marks.contains(older.last())
        || (marks.size() == MAX_MARKS && older.last().generation <= marks.get(0).generation);
  }

  private Mark last() {
    return marks.get(marks.size() - 1);
  }
}
