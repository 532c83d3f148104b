package io.anabranch.engine.number;

import io.anabranch.engine.bytes.Bytes;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The 80-bit floats with which Redis computes {@code INCRBYFLOAT} on x86-64, so that one node gives
 * the same digits. Values are held exactly, as decimals.
 */
public final class LongDouble {
  private static final int MAX_TEXT_BYTES = 5 * 1024 - 1;
  private static final int MANTISSA_BITS = 64;
  private static final int MIN_EXPONENT = -16445;
  private static final int PRINTED_DECIMALS = 17;
  private static final int MAX_WRITTEN_EXPONENT = 40_000;
  private static final BigDecimal OVERFLOW = powerOfTwo(16384).subtract(powerOfTwo(16384 - 65));
  private static final BigDecimal UNDERFLOW = powerOfTwo(MIN_EXPONENT - 1);
  private static final Pattern DECIMAL =
      Pattern.compile("([+-]?(?:\\d++\\.?\\d*+|\\.\\d++))(?:[eE]([+-]?\\d++))?");
  private static final Pattern HEXADECIMAL =
      Pattern.compile(
          "([+-]?)0[xX](?=\\.?\\p{XDigit})(\\p{XDigit}*+)\\.?(\\p{XDigit}*+)(?:[pP]([+-]?\\d++))?");
  private static final Pattern INFINITE = Pattern.compile("(?i)[+-]?inf(inity)?");

  private LongDouble() {}

  /** The exact value of a finite number in any spelling that C's strtold takes, or else null. */
  public static @Nullable BigDecimal parse(Bytes text) {
    if (text.length() > MAX_TEXT_BYTES) {
      return null;
    }
    BigDecimal value = parseUnbounded(text.toString());
    if (value == null) {
      return null;
    }
    if (value.signum() == 0) {
      return BigDecimal.ZERO;
    }
    return value.abs().compareTo(OVERFLOW) < 0 && value.abs().compareTo(UNDERFLOW) > 0
        ? value
        : null;
  }

  /** Whether the text spells an infinity, which Redis reads as a float but will not store. */
  public static boolean isInfinite(Bytes text) {
    return text.length() <= "+infinity".length() && INFINITE.matcher(text.toString()).matches();
  }

  /** The sum as Redis would store it, or null if it overflows. */
  public static @Nullable BigDecimal add(BigDecimal left, BigDecimal right) {
    BigDecimal sum = nearest(left).add(nearest(right));
    if (sum.abs().compareTo(OVERFLOW) >= 0) {
      return null;
    }
    return nearest(sum).setScale(PRINTED_DECIMALS, RoundingMode.HALF_EVEN).stripTrailingZeros();
  }

  /** Plain digits, with at most 17 decimals and without an exponent or trailing zeros. */
  public static Bytes format(BigDecimal value) {
    return Bytes.of(
        value
            .setScale(PRINTED_DECIMALS, RoundingMode.HALF_EVEN)
            .stripTrailingZeros()
            .toPlainString());
  }

  private static @Nullable BigDecimal parseUnbounded(String text) {
    Matcher decimal = DECIMAL.matcher(text);
    if (decimal.matches()) {
      return new BigDecimal(decimal.group(1)).scaleByPowerOfTen(exponent(decimal.group(2)));
    }
    Matcher hex = HEXADECIMAL.matcher(text);
    if (!hex.matches()) {
      return null;
    }
    BigInteger digits = new BigInteger(hex.group(1) + hex.group(2) + hex.group(3), 16);
    int exponent = exponent(hex.group(4)) - 4 * hex.group(3).length();
    return new BigDecimal(digits).multiply(powerOfTwo(exponent));
  }

  /** Clamped far outside the type's range, so that a huge exponent costs no huge computation. */
  private static int exponent(@Nullable String text) {
    BigInteger limit = BigInteger.valueOf(MAX_WRITTEN_EXPONENT);
    return text == null ? 0 : new BigInteger(text).min(limit).max(limit.negate()).intValue();
  }

  /** Rounds to the nearest value with a 64-bit mantissa, ties to even. */
  private static BigDecimal nearest(BigDecimal value) {
    if (value.signum() == 0) {
      return value;
    }
    double log2Of10 = Math.log(10) / Math.log(2);
    int magnitude = value.unscaledValue().abs().bitLength() - (int) (value.scale() * log2Of10);
    // The estimate is off by a bit or two, so start below it and step up.
    for (int exponent = Math.max(MIN_EXPONENT, magnitude - MANTISSA_BITS - 3); ; exponent++) {
      BigDecimal scaled = value.multiply(powerOfTwo(-exponent));
      if (scaled.toBigInteger().abs().bitLength() <= MANTISSA_BITS) {
        return scaled.setScale(0, RoundingMode.HALF_EVEN).multiply(powerOfTwo(exponent));
      }
    }
  }

  private static BigDecimal powerOfTwo(int exponent) {
    return exponent >= 0
        ? new BigDecimal(BigInteger.ONE.shiftLeft(exponent))
        : new BigDecimal(BigInteger.valueOf(5).pow(-exponent), -exponent);
  }
}
