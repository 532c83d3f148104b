package io.anabranch.engine.number;

import io.anabranch.engine.bytes.Bytes;
import org.jspecify.annotations.Nullable;

/** 64-bit integers in their one canonical spelling: no plus sign, spaces or leading zeros. */
public final class Integers {
  /** The longest spelling, that of {@link Long#MIN_VALUE}. */
  public static final int MAX_DIGITS = 20;

  private Integers() {}

  /** The integer, or null if the text is not one. */
  public static @Nullable Long parse(Bytes text) {
    int length = text.length();
    if (length == 0 || length > MAX_DIGITS) {
      return null;
    }
    boolean negative = text.at(0) == '-';
    int first = negative ? 1 : 0;
    if (first == length || (text.at(first) == '0' && length > 1)) {
      return null;
    }
    // Summed below zero, where there is room for the one number that has no positive twin.
    long sum = 0;
    for (int i = first; i < length; i++) {
      int digit = text.at(i) - '0';
      if (digit < 0
          || digit > 9
          || sum < Long.MIN_VALUE / 10
          || sum * 10 < Long.MIN_VALUE + digit) {
        return null;
      }
      sum = sum * 10 - digit;
    }
    if (negative) {
      return sum;
    }
    return sum == Long.MIN_VALUE ? null : Long.valueOf(-sum);
  }

  public static Bytes format(long value) {
    return Bytes.of(Long.toString(value));
  }
}
