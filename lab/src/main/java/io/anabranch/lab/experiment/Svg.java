package io.anabranch.lab.experiment;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/** Draws plots as one picture that needs no script, font or other file. */
final class Svg {
  private static final int WIDTH = 920;
  private static final int HEADING_HEIGHT = 36;
  private static final int PANEL_HEIGHT = 370;
  private static final int LEFT = 100;
  private static final int RIGHT = 620;
  private static final int TOP = 40;
  private static final int BOTTOM = 310;
  private static final int MOST_MARKED_POINTS = 30;

  /** Apart for the colour-blind too; the dashes keep lines apart that lie on each other. */
  private static final List<String> COLOURS =
      List.of("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000");

  private static final List<String> DASHES = List.of("none", "8 4", "2 3", "10 3 2 3");

  private final StringBuilder out = new StringBuilder();

  private Svg() {}

  static String draw(String heading, List<Plot> plots) {
    Svg svg = new Svg();
    int height = HEADING_HEIGHT + plots.size() * PANEL_HEIGHT;
    svg.open(
        "svg",
        "xmlns",
        "http://www.w3.org/2000/svg",
        "width",
        WIDTH,
        "height",
        height,
        "viewBox",
        "0 0 " + WIDTH + " " + height,
        "font-family",
        "sans-serif",
        "font-size",
        12);
    svg.text("title", heading);
    svg.shape("rect", "width", WIDTH, "height", height, "fill", "white");
    svg.text("text", heading, "x", 16, "y", 24, "font-size", 14);
    for (int i = 0; i < plots.size(); i++) {
      svg.open("g", "transform", "translate(0 " + (HEADING_HEIGHT + i * PANEL_HEIGHT) + ")");
      svg.panel(plots.get(i));
      svg.out.append("</g>\n");
    }
    return svg.out.append("</svg>\n").toString();
  }

  private void panel(Plot plot) {
    Scale across = new Scale(plot.x, plot.values(Plot.Point::x));
    Scale up = new Scale(plot.y, plot.values(Plot.Point::y));
    text("text", plot.title, "x", LEFT, "y", TOP - 14, "font-size", 14, "font-weight", "bold");
    for (double tick : across.ticks()) {
      double x = x(across, tick);
      shape("line", "x1", x, "x2", x, "y1", TOP, "y2", BOTTOM, "stroke", "#ddd");
      text("text", across.label(tick), "x", x, "y", BOTTOM + 18, "text-anchor", "middle");
    }
    for (double tick : up.ticks()) {
      double y = y(up, tick);
      shape("line", "x1", LEFT, "x2", RIGHT, "y1", y, "y2", y, "stroke", "#ddd");
      text("text", up.label(tick), "x", LEFT - 8, "y", y + 4, "text-anchor", "end");
    }
    shape(
        "path",
        "d",
        "M" + LEFT + " " + TOP + "V" + BOTTOM + "H" + RIGHT,
        "fill",
        "none",
        "stroke",
        "#444");
    text(
        "text",
        caption(plot.x),
        "x",
        (LEFT + RIGHT) / 2,
        "y",
        BOTTOM + 40,
        "text-anchor",
        "middle");
    text(
        "text",
        caption(plot.y),
        "text-anchor",
        "middle",
        "transform",
        "translate(24 " + (TOP + BOTTOM) / 2 + ") rotate(-90)");
    int index = 0;
    for (Map.Entry<String, List<Plot.Point>> line : plot.lines.entrySet()) {
      line(index++, line.getKey(), line.getValue(), across, up);
    }
  }

  private void line(int index, String name, List<Plot.Point> points, Scale across, Scale up) {
    String colour = COLOURS.get(index % COLOURS.size());
    int legendY = TOP + 8 + 20 * index;
    open(
        "g",
        "fill",
        "none",
        "stroke",
        colour,
        "stroke-width",
        2,
        "stroke-dasharray",
        DASHES.get(index % DASHES.size()));
    shape(
        "polyline",
        "points",
        points.stream()
            .map(point -> value(x(across, point.x())) + "," + value(y(up, point.y())))
            .collect(Collectors.joining(" ")));
    shape("line", "x1", RIGHT + 24, "x2", RIGHT + 54, "y1", legendY, "y2", legendY);
    out.append("</g>\n");
    text("text", name, "x", RIGHT + 60, "y", legendY + 4);
    if (points.size() <= MOST_MARKED_POINTS) {
      for (Plot.Point point : points) {
        shape("circle", "cx", x(across, point.x()), "cy", y(up, point.y()), "r", 3, "fill", colour);
      }
    }
  }

  private static String caption(Axis axis) {
    return axis.label() + (axis.logarithmic() ? " (log scale)" : "");
  }

  private static double x(Scale scale, double value) {
    return LEFT + (RIGHT - LEFT) * scale.place(value);
  }

  private static double y(Scale scale, double value) {
    return BOTTOM - (BOTTOM - TOP) * scale.place(value);
  }

  private void open(String element, Object... attributes) {
    begin(element, attributes).append(">\n");
  }

  private void shape(String element, Object... attributes) {
    begin(element, attributes).append("/>\n");
  }

  private void text(String element, String content, Object... attributes) {
    begin(element, attributes).append('>').append(escape(content)).append("</" + element + ">\n");
  }

  /** The attributes are names and values in turn. */
  private StringBuilder begin(String element, Object... attributes) {
    out.append('<').append(element);
    for (int i = 0; i < attributes.length; i += 2) {
      out.append(' ')
          .append(attributes[i])
          .append("=\"")
          .append(value(attributes[i + 1]))
          .append('"');
    }
    return out;
  }

  private static String value(Object value) {
    return value instanceof Double number
        ? String.format(Locale.ROOT, "%.1f", number)
        : escape(value.toString());
  }

  /** XML has no way to write most control characters. */
  private static String escape(String text) {
    return text.replaceAll("\\p{Cntrl}", " ")
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;");
  }
}
