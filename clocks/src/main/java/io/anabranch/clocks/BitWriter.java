package io.anabranch.clocks;

import java.io.ByteArrayOutputStream;

/** Packs bits, the most significant first, and pads the last byte with zeros. */
final class BitWriter {
  static final int FIRST_WIDTH = 2;

  private final ByteArrayOutputStream bytes = new ByteArrayOutputStream();
  private int pending;
  private int pendingBits;

  BitWriter bit(boolean set) {
    pending = pending << 1 | (set ? 1 : 0);
    if (++pendingBits == Byte.SIZE) {
      bytes.write(pending);
      pending = 0;
      pendingBits = 0;
    }
    return this;
  }

  BitWriter bits(long value, int width) {
    for (int i = width - 1; i >= 0; i--) {
      bit((value >>> i & 1) != 0);
    }
    return this;
  }

  /** Each leading 1 skips all values of the current width, and widens it by a bit. */
  BitWriter number(long value) {
    long rest = value;
    int width = FIRST_WIDTH;
    while (rest >>> width != 0) {
      bit(true);
      rest -= 1L << width++;
    }
    return bit(false).bits(rest, width);
  }

  byte[] finish() {
    while (pendingBits != 0) {
      bit(false);
    }
    return bytes.toByteArray();
  }
}
