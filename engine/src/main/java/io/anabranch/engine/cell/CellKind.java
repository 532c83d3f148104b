package io.anabranch.engine.cell;

import io.anabranch.engine.bytes.MalformedException;

/** What a cell is to its key. Every kind but {@link #LIFETIME} is also a type of key. */
public enum CellKind {
  /** The key's births and deadlines. */
  LIFETIME(0, "none"),
  STRING(1, "string"),
  HASH(2, "hash"),
  SET(3, "set"),
  /** Its cells are named by {@link Positions}. */
  LIST(4, "list"),
  /** Its cells hold scores. */
  ZSET(5, "zset");

  /** Every kind, as a mask of {@link #bit}s; it includes kinds that a later format may add. */
  public static final int ALL = 0xFF;

  private static final CellKind[] BY_CODE = values();

  private final int code;
  private final String typeName;

  CellKind(int code, String typeName) {
    this.code = code;
    this.typeName = typeName;
  }

  /** The kind's number in every format: three bits. */
  public int code() {
    return code;
  }

  public int bit() {
    return 1 << code;
  }

  /** What {@code TYPE} answers. */
  public String typeName() {
    return typeName;
  }

  /** Whether a key has many cells of this kind, told apart by name. */
  public boolean isNamed() {
    return code > STRING.code;
  }

  public boolean isOrdered() {
    return this == LIST || this == ZSET;
  }

  public static CellKind ofCode(int code) {
    if (code >= BY_CODE.length) {
      throw new MalformedException("unknown kind of cell " + code);
    }
    return BY_CODE[code];
  }
}
