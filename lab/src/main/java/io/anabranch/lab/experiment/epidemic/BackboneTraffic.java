package io.anabranch.lab.experiment.epidemic;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.gossip.Gossip;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Partners;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import io.anabranch.lab.world.Network;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;

/**
 * Where sessions go on the network of six cliques, and what engines then send over its backbone.
 */
final class BackboneTraffic {
  private static final int PUBLISHED_COST = 80;
  private static final List<Partners> ON_ENGINES =
      List.of(Partners.UNIFORM, Partners.COST_BIASED, Partners.COST_SQUARED_BIASED);

  /** Means over sessions; the last two are shares of them. */
  private record Paths(double links, double leavingClique, double onOneBackboneLink) {}

  private BackboneTraffic() {}

  static void run(Trial trial, Findings findings) {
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
      for (int cost : List.of(1, 10, PUBLISHED_COST, 160)) {
        Paths paths = pathsOf(trial, policy, new Cliques(5, cost));
        plot.add(NetworkSettings.labelOf(policy), cost, paths.links);
        if (cost == PUBLISHED_COST) {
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
    onEngines(trial, findings);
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

  /** A cost is a round trip in milliseconds, which the engines measure for themselves. */
  private static void onEngines(Trial trial, Findings findings) {
    Cliques cliques = new Cliques(trial.size(3, 5), PUBLISHED_COST);
    // Few sessions leave a clique, so a shorter run shows little but the reports.
    int seconds = 15;
    Table table =
        findings.table(
            cliques.size()
                + " engines on six cliques; each writes 1 KB in each of "
                + seconds
                + " intervals of a second",
            "policy",
            "KB/s summed over backbone links",
            "copies made by then");
    List<Double> rates = new ArrayList<>();
    try (Rig rig = new Rig(trial.seed(), PartnerPolicies.TICK_MS)) {
      List<Node> nodes = start(rig, cliques);
      Map<Address, Integer> places = rig.places();
      double[] bytes = new double[1];
      rig.network()
          .setTap(
              (from, to, size) ->
                  bytes[0] +=
                      size
                          * cliques.backboneLinks(
                              requireNonNull(places.get(from)), requireNonNull(places.get(to))));
      rig.timeline().run(2000);
      table.row("any, with no writes", bytes[0] / 2000, Double.NaN);
      for (Partners policy : ON_ENGINES) {
        String label = NetworkSettings.labelOf(policy);
        rig.configure("partners", label);
        long keysBefore = keysAt(rig, nodes);
        bytes[0] = 0;
        for (int second = 0; second < seconds; second++) {
          for (Node node : nodes) {
            rig.call(node, "SET", label + second + node.name, rig.randomText(1000));
          }
          rig.timeline().run(1000);
        }
        rates.add(bytes[0] / seconds / 1000);
        table.row(
            label,
            bytes[0] / seconds / 1000,
            Figures.percent(
                (double) (keysAt(rig, nodes) - keysBefore)
                    / seconds
                    / nodes.size()
                    / nodes.size()));
        rig.call(nodes.get(0), "AB.SYNC", "GROUP");
      }
    }
    findings.expect(
        "On engines too, each step of cost bias lowers the backbone's traffic",
        rates.get(0) > rates.get(1) && rates.get(1) > rates.get(2),
        rates.get(0),
        ", ",
        rates.get(1),
        " and ",
        rates.get(2),
        " KB/s");
  }

  private static List<Node> start(Rig rig, Cliques cliques) {
    rig.network().setWeather(new Network.Weather(0, 0, 0, 0, 0));
    rig.configure("overlay", "links");
    rig.configure("sync-interval", 1000);
    for (int place = 0; place < cliques.size(); place++) {
      rig.join(Part.PLAIN);
      rig.setDelays((one, other) -> cliques.cost(one, other) / 2);
    }
    // Each round of gossip times one more link.
    rig.timeline().run(cliques.size() * Gossip.ROUND_MS);
    return rig.nodes();
  }

  private static long keysAt(Rig rig, List<Node> nodes) {
    return nodes.stream().mapToLong(node -> rig.count(node, "DBSIZE")).sum();
  }
}
