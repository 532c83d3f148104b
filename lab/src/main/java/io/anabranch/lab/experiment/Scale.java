package io.anabranch.lab.experiment;

import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** An axis that is fitted to its values, and ends on round ticks. */
final class Scale {
  private static final int MOST_STEPS = 7;

  private final boolean logarithmic;

  /** On a log scale, the step and the ends count powers of ten. */
  private final double step;

  private final long first;
  private final long last;

  Scale(Axis axis, double[] values) {
    logarithmic = axis.logarithmic();
    double least = Arrays.stream(values).map(this::stretch).min().orElse(0);
    double most = Arrays.stream(values).map(this::stretch).max().orElse(0);
    if (logarithmic) {
      step = Math.max(1, Math.ceil((most - least) / MOST_STEPS));
    } else {
      least = Math.min(0, least);
      most = Math.max(0, most);
      step = most == least ? 1 : roundUp((most - least) / MOST_STEPS);
    }
    first = (long) Math.floor(least / step + 1e-9);
    last = Math.max(first + 1, (long) Math.ceil(most / step - 1e-9));
  }

  /** From 0 at the first tick to 1 at the last. */
  double place(double value) {
    return (stretch(value) / step - (double) first) / (double) (last - first);
  }

  double[] ticks() {
    return LongStream.rangeClosed(first, last)
        .mapToDouble(index -> (double) index * step)
        .map(tick -> logarithmic ? Math.pow(10, tick) : tick)
        .toArray();
  }

  String label(double tick) {
    return logarithmic && (tick < 0.0005 || tick > 5e6)
        ? "1e" + Math.round(Math.log10(tick))
        : Figures.of(tick);
  }

  private double stretch(double value) {
    return logarithmic ? Math.log10(value) : value;
  }

  /** To 1, 2 or 5 times a power of ten. */
  private static double roundUp(double step) {
    double power = Math.pow(10, Math.floor(Math.log10(step)));
    return power
        * IntStream.of(1, 2, 5).filter(times -> times * power >= step).findFirst().orElse(10);
  }
}
