package io.anabranch.server.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import org.jspecify.annotations.Nullable;

/** Between text and its UTF-8 bytes, held one to a character as commands and replies have them. */
public final class Utf8 {
  private Utf8() {}

  /** False if it has half of a surrogate pair, which {@link #encode} would turn into a "?". */
  public static boolean canEncode(String text) {
    return text.codePoints().noneMatch(each -> Character.getType(each) == Character.SURROGATE);
  }

  public static String encode(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  /** Bytes that are no UTF-8 become U+FFFD. */
  public static String decode(String bytes) {
    return new String(bytes.getBytes(ISO_8859_1), UTF_8);
  }

  /** Null unless the bytes are UTF-8. */
  public static @Nullable String decodeExactly(String bytes) {
    String text = decode(bytes);
    return encode(text).equals(bytes) ? text : null;
  }
}
