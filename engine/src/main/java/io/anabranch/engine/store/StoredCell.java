package io.anabranch.engine.store;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.VersionCodec;

/** A view of one packed cell, good until the turn ends. Its versions are decoded on demand. */
public final class StoredCell {
  final int flags;

  /** The whole cell as it is packed. */
  final Bytes packed;

  private final Bytes name;
  private final Bytes versions;
  private final OriginTable origins;

  /** Reads the cell at the reader's position in {@code page}. */
  StoredCell(byte[] page, ByteReader in, OriginTable origins) {
    int start = in.position();
    this.flags = in.readByte();
    this.name = in.readSized();
    this.versions = in.readSized();
    this.packed = new Bytes(page, start, in.position() - start);
    this.origins = origins;
  }

  public CellKind kind() {
    return CellKind.ofCode(flags & Layout.TAG_MASK);
  }

  public Bytes name() {
    return name;
  }

  public CellId id() {
    return new CellId(kind(), name);
  }

  /** Whether this cell is of the given kind, and has something for clients to read. */
  public boolean shows(CellKind kind) {
    return (flags & (Layout.CONTENT | Layout.TAG_MASK)) == (Layout.CONTENT | kind.code());
  }

  public boolean hasLeftover() {
    return (flags & Layout.UNTIDY) != 0;
  }

  public Cell cell() {
    return VersionCodec.readCell(versions, origins);
  }
}
