package io.anabranch.server.cli;

import io.anabranch.engine.bytes.Sizes;
import io.anabranch.server.text.Printable;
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
    @Override
    public Long convert(String text) {
      Long bytes = Sizes.parse(text);
      if (bytes == null) {
        throw invalid(text, "a size such as 500000, 100kb, 700mb or 4gb");
      }
      return bytes;
    }
  }

  private static TypeConversionException invalid(String text, String expected) {
    return new TypeConversionException("'" + Printable.of(text) + "': expected " + expected);
  }
}
