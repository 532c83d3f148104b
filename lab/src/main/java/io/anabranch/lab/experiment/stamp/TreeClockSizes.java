package io.anabranch.lab.experiment.stamp;

import io.anabranch.clocks.IntervalTreeClock;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** How large interval tree clocks get, in a fixed group and as replicas come and go. */
public final class TreeClockSizes {
  /**
   * The thesis's vectors have a 32-bit counter for each replica, and where those come and go a
   * 128-bit id.
   */
  private static final int COUNTER_BYTES = 4;

  private static final int ID_BYTES = 16;
  private static final int PUBLISHED_REPLICAS = 128;
  private static final int FIXED_ROUNDS = 25_000;

  /** Mean bytes halfway through the runs, and at their end. */
  private record Size(double halfway, double last) {
    boolean isLevel() {
      return last <= 1.25 * halfway;
    }
  }

  private TreeClockSizes() {}

  public static void run(Trial trial, Findings findings) {

    Table table =
        findings.table(
            "Mean bytes of a tree clock",
            "group",
            "replicas",
            "rounds",
            "runs",
            "halfway",
            "at the end",
            "a version vector");
    fixedGroups(trial, table, findings);
    changingGroups(trial, table, findings);
  }

  private static void fixedGroups(Trial trial, Table table, Findings findings) {
    Plot plot =
        findings.plot("Tree clocks in a fixed group", Axis.log("rounds"), Axis.log("mean bytes"));
    int runs = trial.size(2, 10);
    for (int replicas : List.of(8, 32, PUBLISHED_REPLICAS)) {
      Size size =
          measure(
              trial,
              replicas,
              FIXED_ROUNDS,
              runs,
              group -> group.converse(IntervalTreeClock::peek),
              lineOf(plot, replicas));
      table.row(
          "fixed", replicas, FIXED_ROUNDS, runs, size.halfway, size.last, replicas * COUNTER_BYTES);
      if (replicas == PUBLISHED_REPLICAS) {
        findings.expect(
            "128 processes need a little over 170 bytes, to within a tenth",
            Figures.isNear(size.last, 170, 0.1) && size.isLevel(),
            size.last);
      }
    }
    // The thesis does not say whether messages are events, and only one reading gives its figure.
    Size quiet =
        measure(
            trial,
            PUBLISHED_REPLICAS,
            FIXED_ROUNDS,
            runs,
            group -> group.converseQuietly(IntervalTreeClock::peek),
            (rounds, bytes) -> {});
    table.row(
        "fixed, messages are no events",
        PUBLISHED_REPLICAS,
        FIXED_ROUNDS,
        runs,
        quiet.halfway,
        quiet.last,
        PUBLISHED_REPLICAS * COUNTER_BYTES);
  }

  private static void changingGroups(Trial trial, Table table, Findings findings) {
    Plot plot =
        findings.plot(
            "Tree clocks as replicas come and go", Axis.log("rounds"), Axis.log("mean bytes"));
    int rounds = trial.size(10_000, 100_000);
    for (int replicas : trial.size(List.of(8, 32), List.of(8, 32, PUBLISHED_REPLICAS))) {
      // A run of the largest group takes well over a minute.
      int runs = replicas == PUBLISHED_REPLICAS ? 1 : trial.size(20, 8);
      Size size = measure(trial, replicas, rounds, runs, Population::churn, lineOf(plot, replicas));
      table.row(
          "changing",
          replicas,
          rounds,
          runs,
          size.halfway,
          size.last,
          replicas * (ID_BYTES + COUNTER_BYTES));
      if (replicas >= 32) {
        findings.expect(
            "With "
                + replicas
                + " replicas that come and go, the size levels off: the second half adds under a quarter",
            size.isLevel(),
            size.halfway,
            " and then ",
            size.last,
            " bytes");
      }
      if (replicas == PUBLISHED_REPLICAS) {
        findings.compare(
            "128 such replicas need under 2,900 bytes",
            size.last < 2900,
            "Unexplained; this is one run and not the mean of 100, and the thesis does not say exactly how it picks replicas",
            size.last);
      }
    }
  }

  private static BiConsumer<Integer, Double> lineOf(Plot plot, int replicas) {
    return (rounds, bytes) -> plot.add(replicas + " replicas", rounds, bytes);
  }

  private static Size measure(
      Trial trial,
      int replicas,
      int rounds,
      int runs,
      Consumer<Population<IntervalTreeClock>> round,
      BiConsumer<Integer, Double> bytesAfterRounds) {
    SplittableRandom random = trial.random();
    List<Population<IntervalTreeClock>> groups =
        Stream.generate(() -> new Population<>(IntervalTreeClock.seed(), replicas, random.split()))
            .limit(runs)
            .toList();
    List<Double> means = new ArrayList<>();
    int done = 0;
    for (int halvings = 12; halvings >= 0; halvings--) {
      int until = rounds >> halvings;
      for (Population<IntervalTreeClock> group : groups) {
        IntStream.range(done, until).forEach(i -> round.accept(group));
      }
      done = until;
      means.add(groups.stream().mapToDouble(Population::meanBytes).average().orElseThrow());
      bytesAfterRounds.accept(done, means.get(means.size() - 1));
    }
    return new Size(means.get(means.size() - 2), means.get(means.size() - 1));
  }
}
