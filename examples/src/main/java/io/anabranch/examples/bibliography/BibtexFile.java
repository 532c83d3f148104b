package io.anabranch.examples.bibliography;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** A file's text. A code page leaves no sign, so it is never guessed. */
final class BibtexFile {
  private static final int MAX_BYTES = 32 << 20;
  private static final List<Charset> MARKED =
      Stream.of("UTF-8", "UTF-32LE", "UTF-32BE", "UTF-16LE", "UTF-16BE")
          .map(Charset::forName)
          .toList();

  private BibtexFile() {}

  /** A byte-order mark counts for more than {@code declared}. */
  static String read(Path file, Charset declared) throws IOException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (NoSuchFileException missing) {
      throw new IOException(file + " does not exist", missing);
    }
    if (bytes.length > MAX_BYTES) {
      throw new IOException(file + " has more than " + (MAX_BYTES >> 20) + " MB; split it");
    }
    Charset charset =
        MARKED.stream().filter(each -> hasMark(bytes, each)).findFirst().orElse(declared);
    CharBuffer text = CharBuffer.allocate(bytes.length);
    boolean malformed = charset.newDecoder().decode(ByteBuffer.wrap(bytes), text, true).isError();
    String decoded = text.flip().toString();
    int fault =
        decoded.indexOf('\0') >= 0 ? decoded.indexOf('\0') : malformed ? decoded.length() : -1;
    if (fault >= 0) {
      throw new IOException(
          file
              + ", line "
              + BibtexParser.lineAt(decoded, fault)
              + ": it is not "
              + charset
              + " text; name its encoding, such as --encoding windows-1252 or --encoding UTF-16LE");
    }
    return decoded.replace("\uFEFF", "");
  }

  private static boolean hasMark(byte[] bytes, Charset charset) {
    byte[] mark = "\uFEFF".getBytes(charset);
    return Arrays.equals(bytes, 0, Math.min(mark.length, bytes.length), mark, 0, mark.length);
  }
}
