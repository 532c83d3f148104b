package io.anabranch.server.text;

import java.util.HexFormat;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Makes text from outside safe to put on one line of a log or a terminal. */
public final class Printable {
  private static final Pattern UNSAFE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

  private Printable() {}

  public static String of(@Nullable String text) {
    return UNSAFE
        .matcher(String.valueOf(text))
        .replaceAll(
            found ->
                found
                    .group()
                    .chars()
                    .mapToObj(half -> "\\\\u" + HexFormat.of().toHexDigits((char) half))
                    .collect(Collectors.joining()));
  }
}
