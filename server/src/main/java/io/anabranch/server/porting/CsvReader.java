package io.anabranch.server.porting;

import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/** Reads each row of a table as a hash, and refuses a row of which anything would be lost. */
final class CsvReader implements Records {
  /** Without a limit, a quote that is never closed would bring the whole file into memory. */
  private static final long ROW_CHARS = Math.min(Runtime.getRuntime().maxMemory() / 64, 1 << 28);

  private static final Pattern TOTAL = Pattern.compile("(grand )?totals?:?|sum:?");
  private static final String QUOTING =
      "put the value in quotes, close them, and double each quote within";

  private final TextFile text;
  private final CsvLayout layout;
  private final Summary summary;
  private final CSVParser parser;
  private final Iterator<CSVRecord> rows;

  /** Each column's name, which is empty if it has none. */
  private final List<String> names = new ArrayList<>();

  private final List<String> fields;
  private final String keyName;
  private int keyColumn;
  private int namedWidth;
  private int firstWidth;
  private long line;
  private long rowLine;
  private String rowKey = "";

  CsvReader(TextFile text, CsvLayout layout, CsvOptions options, Summary summary)
      throws IOException {
    this.text = text;
    this.layout = layout;
    this.summary = summary;
    text.take(layout.offset());
    parser = layout.format().parse(text);
    rows = parser.iterator();
    nameColumns(Objects.requireNonNullElse(nextRow(), List.of()), options);
    fields = names.stream().map(Utf8::encode).toList();
    keyName = CsvLayout.fold(options.keyColumn());
  }

  @Override
  public @Nullable Piece next() throws IOException {
    List<String> cells = nextRow();
    if (cells == null) {
      if (TOTAL.matcher(CsvLayout.fold(rowKey)).matches()) {
        summary.note("Line " + rowLine + " may hold totals, and was imported like any other row");
      }
      return null;
    }
    checkWidth(cells);
    List<Member> members = new ArrayList<>();
    for (int i = 0; i < cells.size(); i++) {
      if (i < namedWidth && !names.get(i).isEmpty()) {
        members.add(new Member(fields.get(i), Utf8.encode(value(cells.get(i)))));
      } else if (!CsvLayout.isBlank(cells.get(i))) {
        throw fault(
            "column %s holds %s and has no name in the header on line %s"
                .formatted(i + 1, Text.quote(cells.get(i)), layout.line()),
            "name the column, or put a value that contains the delimiter in quotes");
      }
    }
    rowKey = cells.get(keyColumn);
    rowLine = line;
    if (CsvLayout.isBlank(rowKey)) {
      throw fault(
          "the key column " + Text.quote(names.get(keyColumn)) + " is empty",
          "fill it in, or remove the row");
    }
    if (rowKey.toLowerCase(Locale.ROOT).contains(keyName)
        && IntStream.range(0, namedWidth).allMatch(i -> repeatsName(cells.get(i), i))) {
      throw fault("the header is repeated", "remove this line");
    }
    return new Piece(Utf8.encode(unixLines(rowKey)), Type.HASH, members, 1, true, Piece.NEVER);
  }

  @Override
  public long line() {
    return line;
  }

  private void nameColumns(List<String> cells, CsvOptions options) throws LineException {
    Map<String, Integer> seen = new HashMap<>();
    for (String typed : cells) {
      // With spaces before its quotes, a name still has them.
      String cell = CsvLayout.tidy(typed).replaceAll("^\"(.*)\"$", "$1");
      String folded = CsvLayout.fold(cell);
      String name = options.keepCase() ? CsvLayout.tidy(cell) : folded;
      names.add(name);
      if (name.isEmpty()) {
        continue;
      }
      namedWidth = names.size();
      Integer earlier = seen.put(folded, namedWidth);
      if (earlier != null) {
        throw fault(
            "columns %s and %s are both named %s".formatted(earlier, namedWidth, Text.quote(name)),
            "rename or remove one");
      }
      if (!name.equals(CsvLayout.tidy(cell))) {
        summary.count("Fields named in lower case (--keep-case prevents it)", Text.quote(name));
      }
    }
    Integer key = seen.get(CsvLayout.fold(options.keyColumn()));
    if (key == null) {
      throw fault("the header has spaces before its quotes", "remove them, or give --trim");
    }
    keyColumn = key - 1;
  }

  /** Cells past the header's may be stray delimiters only if every row has as many. */
  private void checkWidth(List<String> cells) throws LineException {
    int width = cells.size();
    firstWidth = firstWidth == 0 ? width : firstWidth;
    String counts =
        "the row that begins with %s has %s %s, and "
            .formatted(Text.quote(cells.get(0)), width, width == 1 ? "cell" : "cells");
    String header = "the header on line " + layout.line() + " has ";
    if (width < namedWidth) {
      throw fault(
          counts + header + namedWidth,
          "add the missing cells, put a value with a line break in quotes, or remove the line");
    }
    if (width != firstWidth && Math.max(width, firstWidth) > names.size()) {
      throw fault(
          counts
              + (firstWidth > names.size()
                  ? "the first row has " + firstWidth
                  : header + names.size()),
          "put a value that contains the delimiter in quotes, with no space before them");
    }
  }

  private boolean repeatsName(String cell, int column) {
    return CsvLayout.fold(cell).equals(CsvLayout.fold(names.get(column)));
  }

  private String value(String cell) {
    if (!layout.trims()
        && !cell.isEmpty()
        && (CsvLayout.isSpace(cell.charAt(0))
            || CsvLayout.isSpace(cell.charAt(cell.length() - 1)))) {
      summary.count("Values kept with spaces around them (see --trim)", "line " + line);
    }
    if (cell.indexOf('\r') >= 0) {
      summary.count("Values whose line breaks were stored as LF", "line " + line);
    }
    return unixLines(cell);
  }

  /** The kind of line end belongs to the system that saved the file, and not to the value. */
  private static String unixLines(String cell) {
    return cell.replace("\r\n", "\n").replace('\r', '\n');
  }

  /** The next row that has anything in it. */
  private @Nullable List<String> nextRow() throws IOException {
    try {
      while (true) {
        line = layout.line() + parser.getCurrentLineNumber();
        text.allow(ROW_CHARS, line, "close its quote, or raise -Xmx in ANABRANCH_JAVA_OPTS");
        if (!rows.hasNext()) {
          return null;
        }
        List<String> cells = rows.next().toList();
        if (!cells.stream().allMatch(CsvLayout::isBlank)) {
          return cells;
        }
      }
    } catch (UncheckedIOException problem) {
      if (problem.getCause() instanceof CSVException) {
        throw fault("a quote is not closed, or text follows its end", QUOTING);
      }
      throw Objects.requireNonNull(problem.getCause());
    }
  }

  private LineException fault(String cause, String fix) {
    return new LineException(line, cause, fix);
  }
}
