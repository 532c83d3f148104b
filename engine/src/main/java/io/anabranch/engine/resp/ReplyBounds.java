package io.anabranch.engine.resp;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.number.Integers;

/** Finds where an encoded reply ends, without decoding it. */
public final class ReplyBounds {
  private ReplyBounds() {}

  /**
   * The index after the reply that begins at {@code start}; throws {@link MalformedException} if it
   * is not whole.
   */
  public static int end(Bytes replies, int start) {
    int at = start;
    for (long left = 1; left > 0; left--) {
      int lineEnd = at;
      while (lineEnd < replies.length() && replies.at(lineEnd) != '\n') {
        lineEnd++;
      }
      if (lineEnd == replies.length() || lineEnd < at + 2) {
        throw new MalformedException("a reply is cut short");
      }
      byte type = replies.at(at);
      long size =
          "$=*~>%".indexOf(type) < 0
              ? -1
              : sizeIn(replies.slice(at + 1, lineEnd - 1), replies.length());
      at = lineEnd + 1;
      if (size >= 0 && (type == '$' || type == '=')) {
        at = (int) Math.min(replies.length() + 1L, at + size + 2);
      } else if (size > 0) {
        left += type == '%' ? 2 * size : size;
      }
      if (at > replies.length()) {
        throw new MalformedException("a reply is cut short");
      }
    }
    return at;
  }

  private static long sizeIn(Bytes digits, int most) {
    Long size = Integers.parse(digits);
    if (size == null || size > most) {
      throw new MalformedException("a reply has an invalid length");
    }
    return size;
  }
}
