package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import java.util.List;

/**
 * The elements of a list, or the members of a sorted set, in order. Good until the key's next
 * change.
 */
public interface Ranking {
  static Ranking empty() {
    return new PackedRanking(List.of(), CellKind.LIST);
  }

  int size();

  /** Those from one rank up to, and not including, another. */
  List<StoredCell> range(int from, int to);

  /** How many lie below a {@link StoredCell#sortKey} and, among equal keys, below a name. */
  int rank(long sortKey, Bytes name);

  /** Whether any member has several versions, so that its score may be that of none of them. */
  boolean hasMergedScores();

  /**
   * How many cells to ask for at once when walking a long range. Finding a rank takes longer in a
   * larger key, so the slices grow with it.
   */
  default int sliceSize() {
    return Math.max(256, size() / 256);
  }

  default StoredCell at(int rank) {
    return range(rank, rank + 1).get(0);
  }
}
