package io.anabranch.server.porting;

import io.anabranch.server.text.Printable;
import io.anabranch.server.text.Utf8;

/** Quotes what a file or a server holds, for a message. */
final class Text {
  private static final int SHOWN_CHARS = 60;

  private Text() {}

  /** Short, in quotes and on one line. */
  static String quote(String text) {
    String shown = text.length() > SHOWN_CHARS ? text.substring(0, SHOWN_CHARS) + "..." : text;
    return "'" + Printable.of(shown) + "'";
  }

  static String quoteBytes(String bytes) {
    String start = bytes.substring(0, Math.min(bytes.length(), 4 * SHOWN_CHARS));
    return quote(Utf8.decode(start));
  }
}
