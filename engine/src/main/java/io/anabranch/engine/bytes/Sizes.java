package io.anabranch.engine.bytes;

import java.math.BigDecimal;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Sizes as people write them. As in Redis's configuration, 1k is 1,000 and 1kb is 1,024. */
public final class Sizes {
  private static final Pattern FORM =
      Pattern.compile("(\\d{1,19}(?:\\.\\d{1,9})?) ?(?:b|([kmgt])(i?b)?)?");

  private Sizes() {}

  /** The bytes, or null if the text is no size. */
  public static @Nullable Long parse(String text) {
    Matcher parts = FORM.matcher(text.strip().toLowerCase(Locale.ROOT));
    if (!parts.matches()) {
      return null;
    }
    int power = parts.group(2) == null ? 0 : "kmgt".indexOf(parts.group(2)) + 1;
    BigDecimal unit = BigDecimal.valueOf(parts.group(3) == null ? 1000 : 1024).pow(power);
    return new BigDecimal(parts.group(1))
        .multiply(unit)
        .min(BigDecimal.valueOf(Long.MAX_VALUE))
        .longValue();
  }
}
