package io.anabranch.engine.store;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;

/**
 * A stretch of a list's or a sorted set's order, with both ends included. An end is a {@link
 * StoredCell#sortKey} and a name, so it means the same at every replica, which a rank does not.
 */
public record CellRange(
    CellKind kind, long firstKey, Bytes firstName, long lastKey, Bytes lastName) {
  /** From one cell to another; it outlasts the turn. */
  public static CellRange of(StoredCell first, StoredCell last) {
    return new CellRange(
        first.kind(), first.sortKey(), first.name().copy(), last.sortKey(), last.name().copy());
  }

  /** The rank of the first cell in it. */
  public int from(Ranking ranking) {
    return ranking.rank(firstKey, firstName);
  }

  /** The rank after that of the last cell in it. */
  public int to(Ranking ranking) {
    return ranking.rank(lastKey, new ByteWriter().write(lastName).writeByte(0).view());
  }
}
