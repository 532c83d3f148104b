package io.anabranch.lab.experiment;

/** One side of a plot. Its label names the unit. */
public record Axis(String label, boolean logarithmic) {
  /** It always includes zero, so that heights can be compared by eye. */
  public static Axis linear(String label) {
    return new Axis(label, false);
  }

  public static Axis log(String label) {
    return new Axis(label, true);
  }

  boolean canShow(double value) {
    return Double.isFinite(value) && (!logarithmic || value > 0);
  }
}
