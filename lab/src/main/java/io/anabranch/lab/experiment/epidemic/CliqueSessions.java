package io.anabranch.lab.experiment.epidemic;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Partners;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;

/** Where the policies alone send their sessions on the network of six cliques. */
public final class CliqueSessions {
  /** Means over sessions; the last two are shares of them. */
  private record Paths(double links, double leavingClique, double onOneBackboneLink) {}

  private CliqueSessions() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "The policies alone on six cliques of five, backbone links costing 80",
            "policy",
            "links a session",
            "leave their clique",
            "use a given backbone link");
    Plot plot =
        findings.plot(
            "Links that a session crosses",
            Axis.log("cost of a backbone link"),
            Axis.linear("links"));
    Map<Partners, Paths> published = new EnumMap<>(Partners.class);
    for (Partners policy : EnumSet.complementOf(EnumSet.of(Partners.BINARY_TREE, Partners.MESH))) {
      for (int cost : List.of(1, 10, Cliques.PUBLISHED_COST, 160)) {
        Paths paths = pathsOf(trial, policy, new Cliques(5, cost));
        plot.add(NetworkSettings.labelOf(policy), cost, paths.links);
        if (cost == Cliques.PUBLISHED_COST) {
          published.put(policy, paths);
          table.row(
              NetworkSettings.labelOf(policy),
              paths.links,
              Figures.percent(paths.leavingClique),
              Figures.percent(paths.onOneBackboneLink));
        }
      }
    }
    Paths biased = requireNonNull(published.get(Partners.COST_BIASED));
    double squared = requireNonNull(published.get(Partners.COST_SQUARED_BIASED)).leavingClique;
    findings.expect(
        "At cost 80, under 0.3% of cost-squared-biased sessions leave their clique",
        squared < 0.003, Figures.percent(squared));
    findings.compare(
        "Of cost-biased sessions, 1 to 2% do",
        biased.leavingClique >= 0.01 && biased.leavingClique <= 0.02,
        "The dissertation defines the bias in two ways, and ours is 1/cost; its figure may be for one link",
        Figures.percent(biased.leavingClique),
        ", and ",
        Figures.percent(biased.onOneBackboneLink),
        " use a given backbone link");
  }

  private static Paths pathsOf(Trial trial, Partners policy, Cliques cliques) {
    Sessions sessions = new Sessions(cliques.size(), policy, cliques::cost, trial.random());
    int count = trial.size(10_000, 100_000);
    double links = 0;
    double leaving = 0;
    double backbone = 0;
    for (int i = 0; i < count; i++) {
      Sessions.Meeting met = sessions.next();
      links += cliques.links(met.caller(), met.partner());
      leaving += Integer.signum(cliques.backboneLinks(met.caller(), met.partner()));
      backbone += cliques.backboneLinks(met.caller(), met.partner());
    }
    return new Paths(links / count, leaving / count, backbone / count / Cliques.COUNT);
  }
}
