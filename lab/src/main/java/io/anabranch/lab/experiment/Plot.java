package io.anabranch.lab.experiment;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** Named lines over two axes. */
public final class Plot {
  record Point(double x, double y) {}

  final String title;
  final Axis x;
  final Axis y;
  final Map<String, List<Point>> lines = new LinkedHashMap<>();

  Plot(String title, Axis x, Axis y) {
    this.title = title;
    this.x = x;
    this.y = y;
  }

  /** Extends a line. What an axis cannot show, such as NaN or zero on a log scale, is left out. */
  public void add(String line, double atX, double atY) {
    List<Point> points = lines.computeIfAbsent(line, name -> new ArrayList<>());
    if (x.canShow(atX) && y.canShow(atY)) {
      points.add(new Point(atX, atY));
    }
  }

  double[] values(ToDoubleFunction<Point> coordinate) {
    return lines.values().stream().flatMap(List::stream).mapToDouble(coordinate).toArray();
  }
}
