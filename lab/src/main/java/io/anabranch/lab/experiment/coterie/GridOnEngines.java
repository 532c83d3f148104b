package io.anabranch.lab.experiment.coterie;

import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.List;

/**
 * A strict scope beside the models. Nodes fail far more often than in the paper, or no run would
 * see it stop.
 */
public final class GridOnEngines {
  private static final double UP_SHARE = 0.6;

  private GridOnEngines() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Unavailability of real nodes that are up 60% of the time, beside the models on the same failures",
            "nodes",
            "between failures",
            "static grid",
            "the paper's model",
            "the rule as built",
            "that, 3 s late",
            "measured");
    int events = trial.size(80, 500);
    int surprises = 0;
    double furthest = 0;
    double leastGain = Double.POSITIVE_INFINITY;
    for (StaticGrid grid :
        trial.size(
            List.of(new StaticGrid(2, 3)), List.of(new StaticGrid(2, 3), new StaticGrid(3, 3)))) {
      for (long repairMs : trial.size(List.of(0L, 10_000L), List.of(0L, 60_000L, 10_000L))) {
        Outages.Shares shares = Outages.measure(trial, grid, UP_SHARE, events, repairMs);
        table.row(
            grid.nodes(),
            repairMs == 0 ? "epochs settle" : "repairs take " + repairMs / 1000 + " s",
            Figures.percent(shares.staticGrid()),
            Figures.percent(shares.paperModel()),
            Figures.percent(shares.builtModel()),
            Figures.percent(shares.lateModel()),
            Figures.percent(shares.measured()));
        surprises += shares.surprises();
        furthest = Math.max(furthest, shares.measured() - shares.builtModel());
        if (repairMs == 0) {
          leastGain = Math.min(leastGain, shares.staticGrid() - shares.measured());
        }
      }
    }
    findings.expect(
        "Once settled, real nodes serve in just the states in which the rule as built does",
        surprises == 0,
        surprises,
        " states differ, of ",
        events,
        " at each size");
    findings.expect(
        "They are then available for longer than a static grid",
        leastGain > 0,
        "by at least ",
        100 * leastGain,
        " points");
    findings.compare(
        "The analysis takes epochs to follow failures at once",
        furthest < 0.01,
        "A voter is dropped after 3 seconds of silence, and failures that come closer together can stop a small grid",
        "up to ",
        100 * furthest,
        " points less available than that when time runs on");
  }
}
