package io.anabranch.server.porting;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.anabranch.server.text.Printable;
import org.jspecify.annotations.Nullable;

/** Between text and its UTF-8 bytes, held one to a character. */
final class Text {
  private static final int SHOWN_CHARS = 60;

  private Text() {}

  static String toBytes(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  /** Null unless the bytes are UTF-8. */
  static @Nullable String fromBytes(String bytes) {
    String text = new String(bytes.getBytes(ISO_8859_1), UTF_8);
    return toBytes(text).equals(bytes) ? text : null;
  }

  /** For a message: short, in quotes and on one line. */
  static String quote(String text) {
    String shown = text.length() > SHOWN_CHARS ? text.substring(0, SHOWN_CHARS) + "..." : text;
    return "'" + Printable.of(shown) + "'";
  }

  static String quoteBytes(String bytes) {
    String start = bytes.substring(0, Math.min(bytes.length(), 4 * SHOWN_CHARS));
    return quote(new String(start.getBytes(ISO_8859_1), UTF_8));
  }
}
