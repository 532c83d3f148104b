package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.store.Entry;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * All that one replica held of one key, with the clock that it then had. Its bytes are its own.
 *
 * @param bytes its size as it was sent
 */
public record KeyCopy(Map<CellId, Cell> cells, VersionVector clock, int bytes) {
  private static final int MAX_BYTES = 4 << 20;
  private static final int MAX_CELLS = 20_000;

  /** A committed replica's copy of a key, for {@link #readFrom}; empty if it is too large. */
  public static Bytes encode(Replica replica, Bytes key) {
    Entry entry = replica.find(key);
    if (entry.spilledCells() > MAX_CELLS) {
      return Bytes.EMPTY;
    }
    Map<CellId, Cell> cells = new LinkedHashMap<>();
    entry.cells().forEach(stored -> cells.put(stored.id(), stored.cell()));
    return new KeyCopy(cells, replica.clock(), 0).encode();
  }

  /** Empty if it is too large. */
  public Bytes encode() {
    OriginTable origins = new OriginTable();
    ByteWriter packed = new ByteWriter(MAX_BYTES);
    ByteWriter versions = new ByteWriter(MAX_BYTES);
    try {
      cells.forEach(
          (id, cell) -> {
            versions.clear();
            VersionCodec.writeCell(versions, cell, origins, null);
            id.writeTo(packed);
            packed.writeSized(versions.view());
          });
    } catch (TooLargeException problem) {
      return Bytes.EMPTY;
    }
    ByteWriter out = new ByteWriter().writeVector(clock).writeVarint(origins.size());
    for (int i = 0; i < origins.size(); i++) {
      out.writeLong(origins.originAt(i));
    }
    return out.write(packed.view()).view();
  }

  public static KeyCopy readFrom(Bytes encoded) {
    ByteReader in = new ByteReader(encoded.copy());
    VersionVector clock = in.readVector();
    OriginTable origins = new OriginTable();
    for (int left = in.readCount(); left > 0; left--) {
      origins.indexOf(in.readLong());
    }
    Map<CellId, Cell> cells = new LinkedHashMap<>();
    while (in.hasMore()) {
      cells.put(CellId.readFrom(in), VersionCodec.readCell(in.readSized(), origins, null));
    }
    return new KeyCopy(cells, clock, encoded.length());
  }

  Cell cell(CellId id) {
    return cells.getOrDefault(id, Cell.EMPTY);
  }

  public boolean hasSameVersionsAs(KeyCopy other) {
    return dots().equals(other.dots());
  }

  private Set<Dot> dots() {
    return cells.values().stream()
        .flatMap(cell -> cell.versions().stream())
        .map(Version::dot)
        .collect(Collectors.toSet());
  }

  public KeyCopy join(KeyCopy other) {
    if (other.clock.covers(clock) || clock.covers(other.clock)) {
      return other.clock.covers(clock) ? other : this;
    }
    Map<CellId, Cell> joined = new LinkedHashMap<>(other.cells);
    joined.putAll(cells);
    joined.replaceAll(
        (id, any) ->
            cell(id).merge(other.cell(id), other.clock::covers, dot -> !clock.covers(dot)));
    joined.values().removeIf(Cell::isEmpty);
    VersionVector both = clock.copy();
    both.join(other.clock);
    return new KeyCopy(joined, both, bytes + other.bytes);
  }
}
