package io.anabranch.server.porting;

import io.anabranch.server.text.Utf8;
import io.anabranch.server.tool.Endpoint;
import io.anabranch.server.tool.Progress;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Imports a file by reading it twice: to check all of it, and then to write it. */
public final class FileImport {
  private static final int SNIFFED_CHARS = 4096;
  private static final int PIECES_A_STEP = 64;
  private static final Pattern JSON_START = Pattern.compile("\\s*(\\[\\s*)?(\\{\\s*\"|\\z)");

  /** Takes pieces, each with the line on which it began. */
  interface LineSink {
    void accept(Piece piece, long line) throws IOException;
  }

  private final Path file;
  private final @Nullable Charset encoding;
  private final @Nullable CsvOptions csv;

  /**
   * Reads nothing yet.
   *
   * @param csv null for JSON Lines
   */
  public FileImport(Path file, @Nullable Charset encoding, @Nullable CsvOptions csv) {
    this.file = file;
    this.encoding = encoding;
    this.csv = csv;
  }

  /** Tells CSV from JSON Lines by the file's name, or else by its start. */
  public static boolean isCsv(Path file, @Nullable Charset encoding) throws IOException {
    requireReadable(file);
    String name = file.toString().toLowerCase(Locale.ROOT);
    if (Stream.of(".csv", ".tsv").anyMatch(name::endsWith)) {
      return true;
    }
    if (Stream.of(".jsonl", ".ndjson", ".json").anyMatch(name::endsWith)) {
      return false;
    }
    try (TextFile text = new TextFile(file, encoding)) {
      return !JSON_START.matcher(text.take(SNIFFED_CHARS)).lookingAt();
    } catch (IOException problem) {
      throw refused(file, problem);
    }
  }

  public Summary run(String prefix, boolean lastWins, Endpoint node) throws IOException {
    Summary summary = check(lastWins);
    String prefixBytes = Utf8.encode(prefix);
    try (Pipeline target = Pipeline.toNode(node)) {
      NodeWriter writer = new NodeWriter(target, summary);
      try {
        // What reading has to say was noted by the check.
        read("Importing", new Summary(), (piece, line) -> writer.accept(piece.under(prefixBytes)));
        writer.flush();
      } catch (IOException problem) {
        throw NodeWriter.unfinished(problem);
      }
    }
    return summary;
  }

  Summary check(boolean lastWins) throws IOException {
    requireReadable(file);
    Summary summary = new Summary();
    try (RepeatedKeys keys = new RepeatedKeys(RepeatedKeys.IN_MEMORY)) {
      read(
          "Checking",
          summary,
          (piece, line) -> {
            if (piece.part() == 1) {
              keys.add(piece.key(), line);
            }
          });
      keys.report(
          (key, firstLine, line) -> {
            if (!lastWins) {
              throw new LineException(
                  line,
                  "key " + Text.quoteBytes(key) + " is also on line " + firstLine,
                  "remove one, or give --last-wins");
            }
            summary.count("Records replaced by a later one of the same key", Text.quoteBytes(key));
          });
    } catch (IOException problem) {
      throw refused(file, problem);
    }
    return summary;
  }

  void read(String task, Summary summary, LineSink sink) throws IOException {
    try (TextFile text = new TextFile(file, encoding);
        Progress progress = new Progress(task)) {
      Records records =
          csv == null
              ? new JsonLinesReader(text)
              : new CsvReader(text, layout(csv, summary), csv, summary);
      long count = 0;
      for (Piece piece = records.next(); piece != null; piece = records.next()) {
        sink.accept(piece, records.line());
        if (++count % PIECES_A_STEP == 0) {
          text.show(progress);
        }
      }
      text.show(progress);
    }
  }

  private CsvLayout layout(CsvOptions options, Summary summary) throws IOException {
    try (TextFile text = new TextFile(file, encoding)) {
      return CsvLayout.find(text.take(CsvLayout.START_CHARS), options, summary);
    }
  }

  private static void requireReadable(Path file) throws IOException {
    if (!Files.exists(file)) {
      // It may be a URL without its start, and with a password.
      throw new IOException(
          file.toString().contains("@")
              ? "there is no such file; a URL begins with redis://"
              : "there is no file " + file);
    }
    if (!Files.isRegularFile(file)) {
      throw new IOException(file + " is a folder or a pipe; name a file, which can be read twice");
    }
    if (!Files.isReadable(file)) {
      throw new IOException(file + " may not be read by this user");
    }
  }

  private static IOException refused(Path file, IOException problem) {
    return new IOException(file + ": " + problem.getMessage() + ". Nothing was imported", problem);
  }
}
