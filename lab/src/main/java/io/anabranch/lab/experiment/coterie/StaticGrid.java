package io.anabranch.lab.experiment.coterie;

import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * The baseline: a grid that never changes. A write needs one whole column, and a node of each
 * other.
 */
record StaticGrid(int rows, int columns) {
  int nodes() {
    return rows * columns;
  }

  /** The nodes are numbered row by row. */
  boolean canWrite(IntPredicate isUp) {
    List<Long> upByColumn =
        IntStream.range(0, columns)
            .mapToObj(
                column ->
                    IntStream.range(0, rows)
                        .filter(row -> isUp.test(row * columns + column))
                        .count())
            .toList();
    return !upByColumn.contains(0L) && upByColumn.contains((long) rows);
  }

  /** If each node is up with this chance. */
  double unavailability(double up) {
    double alive = 1 - Math.pow(1 - up, rows);
    return 1 - Math.pow(alive, columns) + Math.pow(alive - Math.pow(up, rows), columns);
  }
}
