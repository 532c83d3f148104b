package io.anabranch.lab.experiment.quorum;

import io.anabranch.engine.scope.Quorum;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.List;
import java.util.Locale;

/** How often a grid cannot write: fixed, in the paper's model of epochs, and in a strict scope. */
public final class DynamicCoteries implements Experiment {
  private static final double UP_SHARE = 0.95;

  /** A row of the paper's table 1; NaN where it gives no figure. */
  private record Published(StaticGrid grid, double fixed, double dynamic) {}

  private static final List<Published> TABLE =
      List.of(
          new Published(new StaticGrid(3, 3), 3268.59e-6, 0.18e-6),
          new Published(new StaticGrid(3, 4), 912.25e-6, 0.6e-10),
          new Published(new StaticGrid(3, 5), 683.60e-6, 1.564e-14),
          new Published(new StaticGrid(4, 4), 1208.75e-6, Double.NaN),
          new Published(new StaticGrid(4, 5), 250.82e-6, Double.NaN),
          new Published(new StaticGrid(4, 6), 78.23e-6, Double.NaN),
          new Published(new StaticGrid(5, 6), 135.90e-6, Double.NaN));

  @Override
  public String name() {
    return "dynamic-coteries";
  }

  @Override
  public String summary() {
    return "Unavailability of a static grid, of the paper's epochs, and of strict scopes";
  }

  @Override
  public List<String> sources() {
    return List.of(
        "Rabinovich and Lazowska, Improving Fault Tolerance and Supporting Partial Writes in Structured Coterie Protocols for Replicated Objects (1992)");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    solve(findings);
    simulate(trial, findings);
  }

  private static void solve(Findings findings) {
    Table table =
        findings.table(
            "Unavailability by analysis, with each node up 95% of the time",
            "nodes",
            "static, published",
            "static",
            "dynamic, published",
            "the paper's model",
            "the rule as built");
    Plot plot =
        findings.plot(
            "Unavailability by analysis", Axis.linear("nodes"), Axis.log("share of time"));
    double staticError = 0;
    double leastGain = Double.POSITIVE_INFINITY;
    for (Published row : TABLE) {
      int nodes = row.grid.nodes();
      double fixed = row.grid.unavailability(UP_SHARE);
      double model = EpochModel.ofPaper(nodes).unavailability(UP_SHARE);
      double built = EpochModel.asBuilt(nodes, Quorum.GRID).unavailability(UP_SHARE);
      table.row(nodes, millionths(row.fixed), millionths(fixed), row.dynamic, model, built);
      plot.add("static grid", nodes, fixed);
      plot.add("the paper's model", nodes, model);
      plot.add("the rule as built", nodes, built);
      staticError = Math.max(staticError, Math.abs(fixed - row.fixed));
      leastGain = Math.min(leastGain, model / built);
      if (!Double.isNaN(row.dynamic)) {
        // The paper gives as little as one digit.
        findings.expect(
            Figures.phrase(
                "The model gives ", row.dynamic, " for ", nodes, " nodes, to within a tenth"),
            Figures.isNear(model, row.dynamic, 0.1),
            model);
      }
    }
    findings.expect(
        "The static column is the published one, to its last digit",
        staticError <= 0.01e-6,
        "at most ",
        staticError,
        " apart");
    findings.expect(
        "The rule as built is no worse than the model",
        leastGain >= 1,
        "at least ",
        leastGain,
        " times better");
  }

  /** Nodes fail far more often than in the paper, or no run would see the scope stop. */
  private static void simulate(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Unavailability of real nodes, beside the models on the same failures",
            "nodes",
            "each up",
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
        Outages.Shares shares = Outages.measure(trial, grid, 0.6, events, repairMs);
        table.row(
            grid.nodes(),
            "60%",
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

  private static String millionths(double share) {
    return String.format(Locale.ROOT, "%.2fe-6", share * 1e6);
  }
}
