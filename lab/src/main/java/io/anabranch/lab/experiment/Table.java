package io.anabranch.lab.experiment;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** Rows of figures under a title. */
public final class Table {
  private final String title;
  private final List<List<String>> rows = new ArrayList<>();

  Table(String title, List<String> columns) {
    this.title = title;
    rows.add(columns);
  }

  /** Each cell is written by {@link Figures#of}. */
  public void row(Object... cells) {
    if (cells.length != rows.get(0).size()) {
      throw new IllegalArgumentException(cells.length + " cells for the columns " + rows.get(0));
    }
    rows.add(Arrays.stream(cells).map(Figures::of).toList());
  }

  /** Columns of words are set to the left, and those of figures to the right. */
  String text() {
    List<String> formats = IntStream.range(0, rows.get(0).size()).mapToObj(this::format).toList();
    StringBuilder text = new StringBuilder(title).append('\n');
    for (List<String> row : rows) {
      text.append(
              String.format(Locale.ROOT, String.join("", formats), row.toArray()).stripTrailing())
          .append('\n');
    }
    return text.toString();
  }

  private String format(int column) {
    int width = rows.stream().mapToInt(row -> row.get(column).length()).max().orElseThrow();
    boolean hasWords = rows.stream().skip(1).anyMatch(row -> row.get(column).matches("\\p{L}.*"));
    return "  %" + (hasWords ? "-" : "") + Math.max(1, width) + "s";
  }
}
