package io.anabranch.lab.experiment.coterie;

import io.anabranch.engine.scope.Quorum;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.List;
import java.util.Locale;

/** The paper's first table: how often a grid cannot write, by formula and by Markov chain. */
public final class GridAnalysis {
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

  private GridAnalysis() {}

  public static void run(Trial trial, Findings findings) {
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

  private static String millionths(double share) {
    return String.format(Locale.ROOT, "%.2fe-6", share * 1e6);
  }
}
