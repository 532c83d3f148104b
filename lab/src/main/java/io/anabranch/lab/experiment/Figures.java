package io.anabranch.lab.experiment;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Numbers as people read them. */
public final class Figures {
  private Figures() {}

  /**
   * Whole numbers in full, others to three digits, and NaN as a dash. Anything else is its text.
   */
  public static String of(@Nullable Object value) {
    if (value instanceof Integer || value instanceof Long) {
      return String.format(Locale.ROOT, "%,d", ((Number) value).longValue());
    }
    if (!(value instanceof Double number)) {
      return String.valueOf(value);
    }
    if (!Double.isFinite(number)) {
      return "-";
    }
    if (Math.abs(number) >= 100) {
      return of(Math.round(number));
    }
    if (number != 0 && Math.abs(number) < 0.001) {
      return String.format(Locale.ROOT, "%.2e", number);
    }
    return BigDecimal.valueOf(number)
        .round(new MathContext(3))
        .stripTrailingZeros()
        .toPlainString();
  }

  public static String percent(double share) {
    return Double.isFinite(share) ? String.format(Locale.ROOT, "%.2f%%", 100 * share) : "-";
  }

  public static String phrase(@Nullable Object... pieces) {
    return Arrays.stream(pieces).map(Figures::of).collect(Collectors.joining());
  }

  /** Whether it is off by no more than that share of the reference. */
  public static boolean isNear(double value, double reference, double share) {
    return Math.abs(value - reference) <= share * Math.abs(reference);
  }
}
