package io.anabranch.engine.number;

import io.anabranch.engine.bytes.Bytes;
import java.math.BigDecimal;
import java.util.regex.Pattern;

/** The scores of sorted sets: doubles, read and printed as Redis 7.0 does. */
public final class Scores {
  private static final Pattern DECIMAL =
      Pattern.compile("[+-]?(?:\\d++\\.?\\d*+|\\.\\d++)(?:[eE][+-]?\\d++)?");
  private static final double EXACT_INTEGERS = 0x1p53;

  private Scores() {}

  /** The score that a client's text spells, or NaN. One that a double cannot hold is none. */
  public static double parse(Bytes text) {
    double score = parseRounding(text);
    boolean overflows = Double.isInfinite(score) && !LongDouble.isInfinite(text);
    return overflows || (score == 0 && !spellsZero(text)) ? Double.NaN : score;
  }

  /** As {@link #parse}, but a number out of range is taken as the nearest that there is. */
  public static double parseRounding(Bytes text) {
    Long integer = Integers.parse(text);
    if (integer != null) {
      return (double) integer.longValue();
    }
    if (LongDouble.isInfinite(text)) {
      return text.at(0) == '-' ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
    }
    String spelled = text.toString();
    if (DECIMAL.matcher(spelled).matches()) {
      return Double.parseDouble(spelled);
    }
    BigDecimal hexadecimal = LongDouble.parse(text);
    return hexadecimal == null ? Double.NaN : hexadecimal.doubleValue();
  }

  /** What a cell stores: a short text that reads back as the same score. */
  public static Bytes stored(double score) {
    return isInteger(score) || Double.isInfinite(score)
        ? format(score)
        : Bytes.of(Double.toString(score));
  }

  /** A finite score as a number that can be summed exactly. */
  public static Amount amount(double score) {
    return isInteger(score) ? Amount.of((long) score) : Amount.ofFloat(BigDecimal.valueOf(score));
  }

  /** As C's {@code %.17g}. */
  public static Bytes format(double score) {
    return isInteger(score)
        ? Integers.format((long) score)
        : Bytes.of(Doubles.format(score, Doubles.EXACT_DIGITS));
  }

  /** {@code ZSCAN} spells out larger integers than other commands do. */
  public static Bytes formatForScan(double score) {
    return Math.abs(score) > 1 && Math.abs(score) <= 0x1p62 && score == Math.rint(score)
        ? Integers.format((long) score)
        : format(score);
  }

  /** A number that orders as the scores do, with both zeros equal. */
  public static long sortKey(double score) {
    long bits = Double.doubleToLongBits(score + 0.0);
    return bits ^ ((bits >> 63) >>> 1);
  }

  public static boolean isNegativeZero(double score) {
    return Double.doubleToRawLongBits(score) == Long.MIN_VALUE;
  }

  private static boolean isInteger(double score) {
    return Math.abs(score) <= EXACT_INTEGERS && score == Math.rint(score) && !isNegativeZero(score);
  }

  private static boolean spellsZero(Bytes text) {
    BigDecimal exact = LongDouble.parse(text);
    return exact != null && exact.signum() == 0;
  }
}
