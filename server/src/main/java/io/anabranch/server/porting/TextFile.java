package io.anabranch.server.porting;

import io.anabranch.server.text.Encoding;
import io.anabranch.server.tool.Progress;
import java.io.IOException;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** A file as text. Bytes that are not text in its encoding are refused with their line. */
final class TextFile extends Reader {
  static final char MARK = '\uFEFF';

  private static final int BUFFER = 8192;

  private final FileChannel channel;
  private final CharsetDecoder decoder;
  private final ByteBuffer bytes = ByteBuffer.allocate(BUFFER);
  private final CharBuffer chars = CharBuffer.allocate(BUFFER).flip();
  private boolean ended;
  private long line = 1;
  private char previous = '\n';
  private long allowedChars = Long.MAX_VALUE;
  private long takenChars;
  private long recordLine;
  private String tooLongFix = "";

  TextFile(Path file, @Nullable Charset declared) throws IOException {
    channel = FileChannel.open(file);
    try {
      ended = channel.read(bytes) < 0;
      decoder = Encoding.of(Arrays.copyOf(bytes.array(), bytes.position()), declared).newDecoder();
    } catch (IOException problem) {
      channel.close();
      throw problem;
    }
    bytes.flip();
  }

  /** Limits what may be read from now on, since a parser holds a whole record in memory. */
  void allow(long count, long fromLine, String fix) {
    allowedChars = count;
    takenChars = 0;
    recordLine = fromLine;
    tooLongFix = fix;
  }

  /** The next characters, or all that are left. */
  String take(int count) throws IOException {
    CharBuffer taken = CharBuffer.allocate(count);
    for (int read = 0; read >= 0 && taken.hasRemaining(); ) {
      read = read(taken);
    }
    return taken.flip().toString();
  }

  void show(Progress progress) throws IOException {
    progress.show(channel.position(), channel.size());
  }

  @Override
  public int read(char[] into, int offset, int length) throws IOException {
    int count = 0;
    while (count < length && (chars.hasRemaining() || (count == 0 && decode()))) {
      char next = chars.get();
      // Files that were joined have a mark at the start of each.
      if (next != MARK || (previous != '\n' && previous != '\r')) {
        line += next == '\r' || (next == '\n' && previous != '\r') ? 1 : 0;
        previous = next;
        into[offset + count++] = next;
      }
    }
    takenChars += count;
    if (takenChars > allowedChars) {
      throw new LineException(
          recordLine, "the record has over " + allowedChars + " characters", tooLongFix);
    }
    return count == 0 && length > 0 ? -1 : count;
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  /** A fault is reported only after the text before it was read, so that its line is known. */
  private boolean decode() throws IOException {
    chars.clear();
    CoderResult result = decoder.decode(bytes, chars, ended);
    while (chars.position() == 0 && result.isUnderflow() && !ended) {
      ended = channel.read(bytes.compact()) < 0;
      result = decoder.decode(bytes.flip(), chars, ended);
    }
    chars.flip();
    if (!chars.hasRemaining() && result.isError()) {
      throw new LineException(
          line,
          "byte 0x%s is not %s text"
              .formatted(HexFormat.of().toHexDigits(bytes.get()), decoder.charset()),
          "save the file as UTF-8, or name its encoding, such as --encoding windows-1252 (Western"
              + " Europe), windows-1251 (Cyrillic), Shift_JIS, GBK or UTF-16");
    }
    return chars.hasRemaining();
  }
}
