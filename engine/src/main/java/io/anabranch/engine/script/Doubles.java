package io.anabranch.engine.script;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;

/** Writes numbers as C's {@code %g} does, which Java's does not. */
final class Doubles {
  /** Enough digits to read any double back exactly. */
  static final int EXACT_DIGITS = 17;

  /** The digits of Lua's own {@code tostring}. */
  static final int LUA_DIGITS = 14;

  private static final double PLAIN_INTEGERS_BELOW = 1e14;
  private static final int MIN_PLAIN_EXPONENT = -4;

  private Doubles() {}

  static String format(double value, int digits) {
    String sign = Double.doubleToRawLongBits(value) < 0 ? "-" : "";
    double size = Math.abs(value);
    if (!Double.isFinite(size)) {
      return sign + (Double.isNaN(size) ? "nan" : "inf");
    }
    if (size < PLAIN_INTEGERS_BELOW && size == Math.rint(size)) {
      return sign + (long) size;
    }
    BigDecimal rounded =
        new BigDecimal(size)
            .round(new MathContext(digits, RoundingMode.HALF_EVEN))
            .stripTrailingZeros();
    int exponent = rounded.precision() - rounded.scale() - 1;
    if (exponent >= MIN_PLAIN_EXPONENT && exponent < digits) {
      return sign + rounded.toPlainString();
    }
    return sign
        + rounded.scaleByPowerOfTen(-exponent).toPlainString()
        + String.format(Locale.ROOT, "e%+03d", exponent);
  }

  static double ofUnsigned(long value) {
    return value >= 0 ? (double) value : 2 * (double) ((value >>> 1) | (value & 1));
  }

  /** Drops the fraction. What does not fit becomes the least long, as in Redis on x86. */
  static long truncate(double value) {
    return value < 0x1p63 ? (long) value : Long.MIN_VALUE;
  }
}
