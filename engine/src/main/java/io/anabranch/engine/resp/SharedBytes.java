package io.anabranch.engine.resp;

import io.anabranch.engine.bytes.Bytes;

/** Bytes that never change, so that many connections' unread output can hold one copy of them. */
public final class SharedBytes {
  private final Bytes bytes;
  private int holders;

  public SharedBytes(Bytes bytes) {
    this.bytes = bytes;
  }

  public Bytes bytes() {
    return bytes;
  }

  /** Adds a holder; returns the memory that this begins to take, which is none after the first. */
  public int retain() {
    return holders++ == 0 ? bytes.length() : 0;
  }

  /** Removes a holder; returns the memory that this frees, which is none before the last. */
  public int release() {
    return --holders == 0 ? bytes.length() : 0;
  }
}
