package io.anabranch.server.cli;

import io.anabranch.server.node.Printable;
import java.math.BigDecimal;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.TypeConversionException;

/** Flags' values that are more than a number. */
final class Values {
  private Values() {}

  /** A port that can be connected to. */
  static final class Port implements ITypeConverter<Integer> {
    @Override
    public Integer convert(String text) {
      int port = text.matches("\\d{1,5}") ? Integer.parseInt(text) : 0;
      if (port < 1 || port > 65535) {
        throw invalid(text, "a port from 1 to 65535");
      }
      return port;
    }
  }

  /** Bytes, with units as in Redis's configuration: 1k is 1,000 and 1kb is 1,024. */
  static final class Size implements ITypeConverter<Long> {
    private static final Pattern FORM =
        Pattern.compile("(\\d{1,18}(?:\\.\\d{1,9})?) ?(?:b|([kmgt])(i?b)?)?");

    @Override
    public Long convert(String text) {
      Matcher parts = FORM.matcher(text.strip().toLowerCase(Locale.ROOT));
      if (!parts.matches()) {
        throw invalid(text, "a size such as 500000, 100kb, 700mb or 4gb");
      }
      int power = parts.group(2) == null ? 0 : "kmgt".indexOf(parts.group(2)) + 1;
      BigDecimal unit = BigDecimal.valueOf(parts.group(3) == null ? 1000 : 1024).pow(power);
      return new BigDecimal(parts.group(1))
          .multiply(unit)
          .min(BigDecimal.valueOf(Long.MAX_VALUE))
          .longValue();
    }
  }

  private static TypeConversionException invalid(String text, String expected) {
    return new TypeConversionException("'" + Printable.of(text) + "': expected " + expected);
  }
}
