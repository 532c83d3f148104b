package io.anabranch.server.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a file's first bytes say about it. A code page leaves no sign, and is never guessed. */
public final class Encoding {
  private static final Charset UTF_32LE = Charset.forName("UTF-32LE");
  private static final Charset UTF_32BE = Charset.forName("UTF-32BE");
  private static final String SPREADSHEET = "a spreadsheet or an archive; save the table as CSV";
  private static final Map<String, String> NOT_TEXT =
      Map.of(
          "PK\3\4",
          SPREADSHEET,
          "\320\317\21\340",
          SPREADSHEET,
          "\37\213",
          "compressed; unpack it first",
          "REDIS00",
          "a Redis dump; start a Redis on it, and import from redis://HOST:PORT");

  private Encoding() {}

  /** A byte-order mark counts for more than what the user has {@code declared}. */
  public static Charset of(byte[] start, @Nullable Charset declared) throws IOException {
    String bytes = new String(start, ISO_8859_1);
    for (Map.Entry<String, String> kind : NOT_TEXT.entrySet()) {
      if (bytes.startsWith(kind.getKey())) {
        throw new IOException("it is " + kind.getValue());
      }
    }
    for (Charset marked : List.of(UTF_8, UTF_32LE, UTF_32BE, UTF_16LE, UTF_16BE)) {
      if (bytes.startsWith(new String(mark(marked), ISO_8859_1))) {
        return marked;
      }
    }
    if (declared != null && !declared.equals(UTF_16)) {
      return declared;
    }
    // In UTF-16, separators, digits and Latin letters have a zero byte, always on the same side.
    int[] zeros = new int[2];
    for (int i = 0; i < start.length; i++) {
      zeros[i % 2] += start[i] == 0 ? 1 : 0;
    }
    int most = Math.max(zeros[0], zeros[1]);
    if (8 * most > start.length && most > 4 * Math.min(zeros[0], zeros[1])) {
      return zeros[0] > zeros[1] ? UTF_16BE : UTF_16LE;
    }
    // Other scripts have few zeros, but then they are no UTF-8, and line ends show the side.
    if (UTF_8
        .newDecoder()
        .decode(ByteBuffer.wrap(start), CharBuffer.allocate(start.length), false)
        .isError()) {
      long little = lineEnds(start, UTF_16LE);
      long big = lineEnds(start, UTF_16BE);
      if (little != big) {
        return big > little ? UTF_16BE : UTF_16LE;
      }
    }
    return declared == null ? UTF_8 : UTF_16LE;
  }

  private static long lineEnds(byte[] start, Charset charset) {
    return new String(start, charset).chars().filter(each -> each == '\n' || each == '\r').count();
  }

  private static byte[] mark(Charset charset) {
    return "\uFEFF".getBytes(charset);
  }
}
