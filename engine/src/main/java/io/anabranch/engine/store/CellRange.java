package io.anabranch.engine.store;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.number.Scores;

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

  public static CellRange readFrom(ByteReader in) {
    CellKind kind = CellKind.ofCode(in.readByte());
    if (!kind.isOrdered()) {
      throw new MalformedException("a range is of cells that have no order");
    }
    return new CellRange(
        kind, readKey(in, kind), in.readSized(), readKey(in, kind), in.readSized());
  }

  /**
   * {@code | kind | [first key: 8] | first name | [last key: 8] | last name |}; a list has no keys.
   */
  public void writeTo(ByteWriter out) {
    writeKey(out.writeByte(kind.code()), firstKey).writeSized(firstName);
    writeKey(out, lastKey).writeSized(lastName);
  }

  public boolean contains(long sortKey, Bytes name) {
    return (sortKey != firstKey ? sortKey > firstKey : name.compareTo(firstName) >= 0)
        && (sortKey != lastKey ? sortKey < lastKey : name.compareTo(lastName) <= 0);
  }

  /**
   * Whether a value or a total would lie in it, if its cell held nothing else. Replicas agree on
   * that even while they hold different concurrent versions of the cell.
   */
  public boolean containsAlone(Bytes name, Version version) {
    return version instanceof Version.Content
        && contains(
            kind == CellKind.ZSET ? Scores.sortKey(Cell.EMPTY.with(version).score()) : 0, name);
  }

  /** The rank of the first cell in it. */
  public int from(Ranking ranking) {
    return ranking.rank(firstKey, firstName);
  }

  /** The rank after that of the last cell in it. */
  public int to(Ranking ranking) {
    return ranking.rank(lastKey, new ByteWriter().write(lastName).writeByte(0).view());
  }

  private ByteWriter writeKey(ByteWriter out, long sortKey) {
    return kind == CellKind.ZSET ? out.writeLong(sortKey) : out;
  }

  private static long readKey(ByteReader in, CellKind kind) {
    return kind == CellKind.ZSET ? in.readLong() : 0;
  }
}
