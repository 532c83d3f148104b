package io.anabranch.server.porting;

import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/**
 * Where a table begins in its file, and what separates its cells. The header is known by the key
 * column's name, and the delimiter is the one that sets that name apart.
 *
 * @param offset the number of characters before the header
 */
record CsvLayout(int line, int offset, char delimiter, boolean trims) {
  /** The header must be within both of these. */
  static final int START_CHARS = 256 << 10;

  private static final int START_LINES = 100;
  private static final String DELIMITERS = ",;\t|";
  private static final Pattern LINE = Pattern.compile("(?=[\\s\\S])([^\r\n]*)(?:\r\n?|\n|\\z)");
  private static final Pattern SEP = Pattern.compile("(?i)\"?sep=([^\"])\"?[,;\t ]*");
  private static final Pattern EDGES = Pattern.compile("^[\\s\\h\\p{Cf}]+|[\\s\\h\\p{Cf}]+$");

  /** One way to read a line. */
  private record Row(int line, int offset, char delimiter, List<String> cells) {
    long filled() {
      return cells.stream().filter(cell -> !isBlank(cell)).count();
    }

    boolean has(String name) {
      return cells.stream().anyMatch(cell -> fold(cell).equals(fold(name)));
    }
  }

  static CsvLayout find(String start, CsvOptions options, Summary summary) throws IOException {
    List<Row> rows = rows(start, options);
    Row header = header(rows, options);
    for (Row row : rows) {
      if (row.line >= header.line || row.delimiter != header.delimiter || row.filled() == 0) {
        continue;
      }
      if (options.headerLine() == null && row.filled() >= header.filled()) {
        throw new LineException(
            row.line,
            "this may be a title or part of the table, whose header seems to be line "
                + header.line,
            "say where the table begins with --header-line");
      }
      summary.count("Left out, lines above the header", "line " + row.line);
    }
    Boolean trim = options.trim();
    boolean padded = trim == null && isPadded(start, header);
    if (padded) {
      summary.note(
          "Spaces follow the delimiters, so those around values were dropped (--no-trim keeps them)");
    }
    return new CsvLayout(
        header.line, header.offset, header.delimiter, trim == null ? padded : trim);
  }

  CSVFormat format() {
    return format(delimiter, trims).get();
  }

  /** A column's name without what cannot be seen. */
  static String tidy(String name) {
    return Normalizer.normalize(EDGES.matcher(name).replaceAll(""), Normalizer.Form.NFC)
        .replaceAll("[\\s\\h]+", " ");
  }

  static String fold(String name) {
    return tidy(name).toLowerCase(Locale.ROOT);
  }

  static boolean isBlank(String cell) {
    return cell.chars().allMatch(CsvLayout::isSpace);
  }

  static boolean isSpace(int character) {
    return Character.isWhitespace(character) || Character.isSpaceChar(character);
  }

  /** Each line by itself under each delimiter, so that a quote in a title disturbs nothing. */
  private static List<Row> rows(String start, CsvOptions options) throws IOException {
    String delimiters = Objects.toString(options.delimiter(), DELIMITERS);
    int wanted = Objects.requireNonNullElse(options.headerLine(), 0);
    List<Row> rows = new ArrayList<>();
    Matcher lines = LINE.matcher(start);
    for (int line = 1; line <= Math.max(START_LINES, wanted) && lines.find(); line++) {
      Matcher sep = SEP.matcher(lines.group(1));
      if (rows.isEmpty() && sep.matches()) {
        delimiters = Objects.toString(options.delimiter(), sep.group(1));
      } else if (!isBlank(lines.group(1))) {
        for (int i = 0; i < delimiters.length(); i++) {
          char delimiter = delimiters.charAt(i);
          List<List<String>> first = parse(start, lines.start(), delimiter, true, 1);
          List<String> cells = first.isEmpty() ? List.of(lines.group(1)) : first.get(0);
          rows.add(new Row(line, lines.start(), delimiter, cells));
        }
      }
    }
    return rows;
  }

  private static Row header(List<Row> rows, CsvOptions options) throws IOException {
    Integer wanted = options.headerLine();
    List<Row> allowed = rows.stream().filter(row -> wanted == null || row.line == wanted).toList();
    if (allowed.isEmpty()) {
      throw new LineException(
          wanted == null ? 1 : wanted, "there is no header", "a table needs a row of column names");
    }
    List<Row> naming = allowed.stream().filter(row -> row.has(options.keyColumn())).toList();
    if (naming.isEmpty()) {
      Row likely = Collections.max(allowed, Comparator.comparingLong(Row::filled));
      throw new LineException(
          likely.line,
          "no column is named %s among %s"
              .formatted(
                  Text.quote(options.keyColumn()),
                  likely.cells.stream().limit(20).map(Text::quote).toList()),
          "give one of them as --key, or if they look wrong, give --delimiter or --encoding");
    }
    // A title may be just the key column's name, so a row with more in it is preferred.
    List<Row> wide = naming.stream().filter(row -> row.filled() > 1).toList();
    if (wide.isEmpty()) {
      return Collections.max(naming, Comparator.comparingInt(row -> row.cells.size()));
    }
    if (wide.size() > 1 && wide.get(1).line == wide.get(0).line) {
      throw new LineException(
          wide.get(0).line, "the header fits more than one delimiter", "give --delimiter");
    }
    return wide.get(0);
  }

  /** Whether both the header and the first row have spaces after their delimiters. */
  private static boolean isPadded(String start, Row header) throws IOException {
    if (header.filled() < 2) {
      return false;
    }
    List<List<String>> rows = parse(start, header.offset, header.delimiter, false, START_LINES);
    return rows.stream()
            .filter(row -> !row.stream().allMatch(CsvLayout::isBlank))
            .limit(2)
            .filter(CsvLayout::isPadded)
            .count()
        == 2;
  }

  /** Half will do: a cell in quotes may have no space before it, or have been split here. */
  private static boolean isPadded(List<String> row) {
    List<String> cells = row.stream().skip(1).filter(cell -> !cell.isEmpty()).toList();
    long padded = cells.stream().filter(cell -> cell.startsWith(" ")).count();
    return padded > 0 && 2 * padded >= cells.size();
  }

  /** Forgives faults in quoting, which are reported when the table is read. */
  private static List<List<String>> parse(
      String start, int offset, char delimiter, boolean trims, int most) throws IOException {
    Reader rest = new StringReader(start.substring(offset));
    try (CSVParser parser =
        format(delimiter, trims).setLenientEof(true).setTrailingData(true).get().parse(rest)) {
      return parser.stream().limit(most).map(CSVRecord::toList).toList();
    }
  }

  private static CSVFormat.Builder format(char delimiter, boolean trims) {
    return CSVFormat.RFC4180.builder().setDelimiter(delimiter).setIgnoreSurroundingSpaces(trims);
  }
}
