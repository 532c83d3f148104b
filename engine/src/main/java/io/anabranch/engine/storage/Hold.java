package io.anabranch.engine.storage;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.MalformedException;

/** How a node holds a shard. */
public enum Hold {
  /** It is getting its first copy, and serves none of it. */
  LOADING,
  HELD,
  /** It is handing the shard over, and so takes no writes and gives no receipts. */
  YIELDING;

  private static final Hold[] BY_CODE = values();

  public static Hold readFrom(ByteReader in) {
    int code = in.readByte();
    if (code >= BY_CODE.length) {
      throw new MalformedException("unknown hold " + code);
    }
    return BY_CODE[code];
  }

  @SuppressWarnings("EnumOrdinal") // The order is part of the format.
  public void writeTo(ByteWriter out) {
    out.writeByte(ordinal());
  }

  public boolean isComplete() {
    return this != LOADING;
  }
}
