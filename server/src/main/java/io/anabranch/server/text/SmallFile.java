package io.anabranch.server.text;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A file of settings, users or keys, however an editor has saved it. No error quotes it. */
public final class SmallFile {
  private static final int MAX_BYTES = 1 << 20;

  /** One line, without the spaces around it. */
  public record Line(Path file, int number, String text) {
    public boolean isBlankOrComment() {
      return text.isEmpty() || text.startsWith("#");
    }

    /** Throws if some of its bytes were no text; a comment may have such. */
    public void requireText(String part) throws IOException {
      if (part.indexOf('\uFFFD') >= 0 || part.indexOf('\0') >= 0) {
        throw fault("it is not UTF-8 text; save the file as UTF-8");
      }
    }

    public IOException fault(String problem) {
      return new IOException(this + ": " + problem);
    }

    @Override
    public String toString() {
      return file + ", line " + number;
    }
  }

  private SmallFile() {}

  /** Reads the file that was given to this flag. */
  public static List<Line> read(Path file, String flag) throws IOException {
    if (file.toString().contains("-----BEGIN")) {
      throw new IOException(flag + " takes the name of a file, and not its content");
    }
    String text;
    try (InputStream in = Files.newInputStream(file)) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new IOException("it has more than " + MAX_BYTES + " bytes");
      }
      text = new String(bytes, Encoding.of(bytes, null));
    } catch (IOException problem) {
      throw new IOException(
          "cannot read " + file + ", given as " + flag + ": " + reason(problem), problem);
    }
    List<Line> lines = new ArrayList<>();
    for (String line : text.split("\r*\n|\r", -1)) {
      // Files that were joined have a byte-order mark at the start of each, and text that was
      // copied from a page may be indented with no-break spaces.
      lines.add(
          new Line(
              file, lines.size() + 1, line.replaceAll("^[\\uFEFF\\s\\h]+|[\\s\\h\\x1A]+$", "")));
    }
    return lines;
  }

  private static String reason(IOException problem) {
    if (problem instanceof NoSuchFileException) {
      return "there is no such file";
    }
    return problem instanceof AccessDeniedException
        ? "permission denied"
        : String.valueOf(problem.getMessage());
  }
}
