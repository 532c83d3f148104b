package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.OriginTable;
import io.anabranch.engine.cell.VersionCodec;
import io.anabranch.engine.number.Scores;
import org.jspecify.annotations.Nullable;

/** A view of one packed cell, good until the turn ends. Its versions are decoded on demand. */
public final class StoredCell {
  final int flags;

  /** The whole cell as it is packed. */
  final Bytes packed;

  private final Bytes name;
  private final Bytes versions;
  private final OriginTable origins;
  private final @Nullable Dot impliedBirth;

  /** Reads the cell at the reader's position in {@code page}. */
  StoredCell(byte[] page, ByteReader in, OriginTable origins, @Nullable Dot impliedBirth) {
    int start = in.position();
    this.flags = in.readByte();
    this.name = in.readSized();
    this.versions = in.readSized();
    this.packed = new Bytes(page, start, in.position() - start);
    this.origins = origins;
    this.impliedBirth = impliedBirth;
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
    return Layout.shows(flags, kind);
  }

  /** A field's or a member's own deadline. */
  public long deadlineMs() {
    return (flags & Layout.EXPIRES) == 0 ? Lifetime.NEVER : Lifetime.ofMember(cell());
  }

  /** What orders it before its name does: a score, or 0. It must have content. */
  public long sortKey() {
    return (flags & Layout.TAG_MASK) == CellKind.ZSET.code() ? Scores.sortKey(cell().score()) : 0;
  }

  /** Whether it is a member of a sorted set that has several versions. */
  boolean hasMergedScore() {
    return kind() == CellKind.ZSET && cell().sole() == null;
  }

  /** Whether it holds a marker, a residue, or a deadline without content. */
  public boolean isUntidy() {
    return (flags & Layout.UNTIDY) != 0;
  }

  public Cell cell() {
    return VersionCodec.readCell(versions, origins, impliedBirth);
  }
}
