package io.anabranch.engine.cell;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;

/** Names one cell within a key. */
public record CellId(CellKind kind, Bytes name) {
  public static final CellId LIFETIME = new CellId(CellKind.LIFETIME, Bytes.EMPTY);
  public static final CellId STRING = new CellId(CellKind.STRING, Bytes.EMPTY);

  public static CellId field(Bytes name) {
    return new CellId(CellKind.HASH, name);
  }

  public static CellId member(Bytes name) {
    return new CellId(CellKind.SET, name);
  }

  public static CellId scored(Bytes name) {
    return new CellId(CellKind.ZSET, name);
  }

  /** The same id, with a name that outlasts the turn. */
  public CellId copy() {
    return name.isEmpty() ? this : new CellId(kind, name.copy());
  }

  public void writeTo(ByteWriter out) {
    out.writeByte(kind.code());
    if (kind.isNamed()) {
      out.writeSized(name);
    }
  }

  public static CellId readFrom(ByteReader in) {
    CellKind kind = CellKind.ofCode(in.readByte());
    return new CellId(kind, kind.isNamed() ? in.readSized() : Bytes.EMPTY);
  }
}
