package io.anabranch.lab.experiment.stamp;

import io.anabranch.clocks.IntervalTreeClock;
import io.anabranch.clocks.MapClock;
import io.anabranch.clocks.VersionStamp;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ObjIntConsumer;

/** Version stamps beside the two clocks that were made to stop their growth. */
public final class StampGrowth {
  private static final int ROWS = 3;

  /** Mean bytes of each kind of clock. */
  private record Sizes(double stamp, double map, double tree) {}

  /** What a group does in each round, for as long as version stamps can bear it. */
  private record Pattern(
      String title, int replicas, int rounds, ObjIntConsumer<Population<?>> round) {}

  private static final Pattern FIXED =
      new Pattern(
          "Three replicas that sync in alternating pairs",
          3,
          24,
          (group, round) -> group.sync(1 - round % 2, 2 - round % 2));
  private static final Pattern CHANGING =
      new Pattern("Eight replicas that fork and join", 8, 90, (group, round) -> group.churn());

  private StampGrowth() {}

  public static void run(Trial trial, Findings findings) {
    List<Sizes> fixed = play(trial, FIXED, findings);
    Sizes first = fixed.get(0);
    Sizes last = fixed.get(ROWS - 1);
    findings.expect(
        "Version stamps grow without limit in a fixed group: more than tenfold from 8 syncs to 24",
        last.stamp > 10 * first.stamp,
        first.stamp,
        " to ",
        last.stamp,
        " bytes");
    findings.expect(
        "Map clocks and tree clocks do not: less than twofold",
        last.map < 2 * first.map && last.tree < 2 * first.tree,
        first.map,
        " to ",
        last.map,
        ", and ",
        first.tree,
        " to ",
        last.tree);
    Sizes changed = play(trial, CHANGING, findings).get(ROWS - 1);
    findings.expect(
        "As replicas come and go, version stamps outgrow tree clocks: more than tenfold",
        changed.stamp > 10 * changed.tree,
        changed.stamp,
        " bytes against ",
        changed.tree);
  }

  /** Returns the sizes after each third of the rounds. */
  private static List<Sizes> play(Trial trial, Pattern pattern, Findings findings) {
    Table table =
        findings.table(
            pattern.title + ", in mean bytes",
            "rounds",
            "version stamp",
            "map clock",
            "tree clock");
    Plot plot = findings.plot(pattern.title, Axis.linear("rounds"), Axis.log("mean bytes"));
    Population<?> stamps = new Population<>(VersionStamp.seed(), pattern.replicas, trial.random());
    Population<?> maps = new Population<>(MapClock.seed(), pattern.replicas, trial.random());
    Population<?> trees =
        new Population<>(IntervalTreeClock.seed(), pattern.replicas, trial.random());
    List<Sizes> rows = new ArrayList<>();
    for (int round = 1; round <= pattern.rounds; round++) {
      for (Population<?> group : List.of(stamps, maps, trees)) {
        pattern.round.accept(group, round);
      }
      Sizes sizes = new Sizes(stamps.meanBytes(), maps.meanBytes(), trees.meanBytes());
      plot.add("version stamp", round, sizes.stamp);
      plot.add("map clock", round, sizes.map);
      plot.add("tree clock", round, sizes.tree);
      if (round % (pattern.rounds / ROWS) == 0) {
        rows.add(sizes);
        table.row(round, sizes.stamp, sizes.map, sizes.tree);
      }
    }
    return rows;
  }
}
