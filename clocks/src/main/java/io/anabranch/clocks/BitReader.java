package io.anabranch.clocks;

import java.util.Arrays;
import java.util.function.Function;

/** Reads what a {@link BitWriter} wrote. */
final class BitReader {
  private final byte[] bytes;
  private long position;

  private BitReader(byte[] bytes) {
    this.bytes = bytes;
  }

  /** Encoding the result again catches stray bytes, padding and every form that is not normal. */
  static <T> T decode(byte[] bytes, Function<BitReader, T> read, Function<T, byte[]> encode) {
    T clock;
    try {
      clock = read.apply(new BitReader(bytes));
    } catch (ArithmeticException overflow) {
      throw new MalformedClockException("a number needs more than 63 bits");
    }
    require(Arrays.equals(encode.apply(clock), bytes), "stray bits, or not in normal form");
    return clock;
  }

  static void require(boolean condition, String otherwise) {
    if (!condition) {
      throw new MalformedClockException(otherwise);
    }
  }

  static void requireDepth(long depth) {
    if (depth > ForkingClock.MAX_DEPTH) {
      throw new MalformedClockException("deeper than " + ForkingClock.MAX_DEPTH + " levels");
    }
  }

  boolean bit() {
    require(position / Byte.SIZE < bytes.length, "cut short");
    boolean set = (bytes[(int) (position / Byte.SIZE)] & (0x80 >> (position % Byte.SIZE))) != 0;
    position++;
    return set;
  }

  long bits(int width) {
    long value = 0;
    for (int i = 0; i < width; i++) {
      value = value << 1 | (bit() ? 1 : 0);
    }
    return value;
  }

  long number() {
    long skipped = 0;
    int width = BitWriter.FIRST_WIDTH;
    while (bit()) {
      require(width < Long.SIZE - 1, "a number needs more than 63 bits");
      skipped += 1L << width++;
    }
    return Math.addExact(skipped, bits(width));
  }
}
