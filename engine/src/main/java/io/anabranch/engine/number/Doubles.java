package io.anabranch.engine.number;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Locale;

/** Doubles as C prints and converts them, where Java does otherwise. */
public final class Doubles {
  /** Enough digits to read any double back exactly. */
  public static final int EXACT_DIGITS = 17;

  /** The digits of Lua's own {@code tostring}. */
  public static final int LUA_DIGITS = 14;

  private static final double PLAIN_INTEGERS_BELOW = 1e14;
  private static final int MIN_PLAIN_EXPONENT = -4;

  private Doubles() {}

  /** As {@code %g} with so many significant digits, which must be 14 or more. */
  public static String format(double value, int digits) {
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

  public static double ofUnsigned(long value) {
    return value >= 0 ? (double) value : 2 * (double) ((value >>> 1) | (value & 1));
  }

  /** Drops the fraction. What does not fit becomes the least long, as in Redis on x86. */
  public static long truncate(double value) {
    return value < 0x1p63 ? (long) value : Long.MIN_VALUE;
  }
}
