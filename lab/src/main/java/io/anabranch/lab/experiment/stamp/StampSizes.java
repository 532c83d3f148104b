package io.anabranch.lab.experiment.stamp;

import io.anabranch.clocks.IntervalTreeClock;
import io.anabranch.clocks.MapClock;
import io.anabranch.clocks.VersionStamp;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** How large version stamps, map clocks and interval tree clocks get. */
public final class StampSizes implements Experiment {
  /**
   * The thesis's vectors have a 32-bit counter for each replica, and where those come and go a
   * 128-bit id.
   */
  private static final int COUNTER_BYTES = 4;

  private static final int ID_BYTES = 16;
  private static final int PUBLISHED_REPLICAS = 128;
  private static final int SYNCS = 24;

  /** Mean bytes halfway through the runs, and at their end. */
  private record Size(double halfway, double last) {
    boolean isLevel() {
      return last <= 1.25 * halfway;
    }
  }

  @Override
  public String name() {
    return "stamp-sizes";
  }

  @Override
  public String summary() {
    return "Sizes of version stamps and tree clocks, in fixed and changing groups";
  }

  @Override
  public List<String> sources() {
    return List.of(
        "Almeida, Baquero and Fonte, Version Stamps: Decentralized Version Vectors (2002)",
        "Fonte, Causality Tracking in Dynamic Distributed Systems (2008)");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    pollute(trial, findings);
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

  private static void pollute(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Mean bytes of three replicas that sync in alternating pairs",
            "syncs",
            "version stamp",
            "map clock",
            "tree clock");
    Plot plot =
        findings.plot(
            "Three replicas that sync in alternating pairs",
            Axis.linear("syncs"),
            Axis.log("mean bytes"));
    List<String> names = List.of("version stamp", "map clock", "tree clock");
    List<Population<?>> groups =
        List.of(
            new Population<>(VersionStamp.seed(), 3, trial.random()),
            new Population<>(MapClock.seed(), 3, trial.random()),
            new Population<>(IntervalTreeClock.seed(), 3, trial.random()));
    List<List<Double>> sizes = new ArrayList<>();
    for (int syncs = 1; syncs <= SYNCS; syncs++) {
      for (int kind = 0; kind < groups.size(); kind++) {
        groups.get(kind).sync(1 - syncs % 2, 2 - syncs % 2);
        plot.add(names.get(kind), syncs, groups.get(kind).meanBytes());
      }
      if (syncs % 8 == 0) {
        List<Double> row = groups.stream().map(Population::meanBytes).toList();
        sizes.add(row);
        table.row(syncs, row.get(0), row.get(1), row.get(2));
      }
    }
    List<Double> first = sizes.get(0);
    List<Double> last = sizes.get(sizes.size() - 1);
    findings.expect(
        "Version stamps grow without limit in this pattern: more than tenfold from 8 syncs to 24",
        last.get(0) > 10 * first.get(0),
        first.get(0),
        " to ",
        last.get(0),
        " bytes");
    findings.expect(
        "Map clocks and tree clocks do not: less than twofold",
        last.get(1) < 2 * first.get(1) && last.get(2) < 2 * first.get(2),
        first.get(1),
        " to ",
        last.get(1),
        ", and ",
        first.get(2),
        " to ",
        last.get(2));
  }

  private static void fixedGroups(Trial trial, Table table, Findings findings) {
    Plot plot =
        findings.plot("Tree clocks in a fixed group", Axis.log("rounds"), Axis.log("mean bytes"));
    for (int replicas : List.of(8, 32, PUBLISHED_REPLICAS)) {
      int runs = trial.size(2, 10);
      Size size =
          measure(
              trial,
              replicas,
              25_000,
              runs,
              group -> group.converse(IntervalTreeClock::peek),
              plot);
      table.row("fixed", replicas, 25_000, runs, size.halfway, size.last, replicas * COUNTER_BYTES);
      if (replicas == PUBLISHED_REPLICAS) {
        findings.expect(
            "128 processes need a little over 170 bytes, to within a tenth",
            Figures.isNear(size.last, 170, 0.1) && size.isLevel(),
            size.last);
      }
    }
  }

  private static void changingGroups(Trial trial, Table table, Findings findings) {
    Plot plot =
        findings.plot(
            "Tree clocks as replicas come and go", Axis.log("rounds"), Axis.log("mean bytes"));
    int rounds = trial.size(10_000, 100_000);
    for (int replicas : trial.size(List.of(8, 32), List.of(8, 32, PUBLISHED_REPLICAS))) {
      // A run of the largest group takes well over a minute.
      int runs = replicas == PUBLISHED_REPLICAS ? 1 : trial.size(20, 8);
      Size size = measure(trial, replicas, rounds, runs, Population::churn, plot);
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

  private static Size measure(
      Trial trial,
      int replicas,
      int rounds,
      int runs,
      Consumer<Population<IntervalTreeClock>> round,
      Plot plot) {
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
      plot.add(replicas + " replicas", done, means.get(means.size() - 1));
    }
    return new Size(means.get(means.size() - 2), means.get(means.size() - 1));
  }
}
