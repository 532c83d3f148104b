package io.anabranch.lab.experiment.epidemic;

import io.anabranch.engine.gossip.Gossip;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Partners;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.HopMeter;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import io.anabranch.lab.world.Network;
import java.util.List;

/**
 * What whole engines send over the backbone of the six cliques. A cost is a round trip in
 * milliseconds, which they measure for themselves.
 */
public final class BackboneTraffic {
  /** Few sessions leave a clique, so a shorter run shows little but the reports. */
  private static final int SECONDS = 15;

  private static final int NEVER_MS = 86_400_000;

  private final Rig rig;
  private final List<Node> nodes;
  private final HopMeter backbone;
  private final Table table;

  private BackboneTraffic(Rig rig, Cliques cliques, Table table) {
    this.rig = rig;
    this.nodes = start(rig, cliques);
    this.backbone = new HopMeter(rig, cliques::backboneLinks);
    this.table = table;
  }

  public static void run(Trial trial, Findings findings) {
    Cliques cliques = new Cliques(trial.size(3, 5), Cliques.PUBLISHED_COST);
    Table table =
        findings.table(
            cliques.size()
                + " engines on six cliques; each writes 1 KB in each of "
                + SECONDS
                + " intervals of a second",
            "policy",
            "KB/s summed over backbone links",
            "copies made by then");
    try (Rig rig = new Rig(trial.seed(), EngineSpread.TICK_MS)) {
      BackboneTraffic traffic = new BackboneTraffic(rig, cliques, table);
      rig.timeline().run(2000);
      table.row("any, with no writes", traffic.backbone.take() / 2000.0, Double.NaN);
      double uniform = traffic.writeUnder(Partners.UNIFORM);
      double biased = traffic.writeUnder(Partners.COST_BIASED);
      double squared = traffic.writeUnder(Partners.COST_SQUARED_BIASED);
      rig.configure("sync-interval", NEVER_MS);
      traffic.write("no sessions, only reports");
      findings.expect(
          "On engines too, each step of cost bias lowers the backbone's traffic",
          uniform > biased && biased > squared,
          uniform,
          ", ",
          biased,
          " and ",
          squared,
          " KB/s");
    }
  }

  private double writeUnder(Partners policy) {
    String label = NetworkSettings.labelOf(policy);
    rig.configure("partners", label);
    double rate = write(label);
    rig.call(nodes.get(0), "AB.SYNC", "GROUP");
    return rate;
  }

  /** Adds a row, and returns its KB a second. */
  private double write(String label) {
    long keysBefore = keys();
    backbone.take();
    for (int second = 0; second < SECONDS; second++) {
      for (Node node : nodes) {
        rig.call(node, "SET", label + second + node.name, rig.randomText(1000));
      }
      rig.timeline().run(1000);
    }
    double rate = backbone.take() / 1000.0 / SECONDS;
    table.row(
        label,
        rate,
        Figures.percent((double) (keys() - keysBefore) / SECONDS / nodes.size() / nodes.size()));
    return rate;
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

  private long keys() {
    return nodes.stream().mapToLong(node -> rig.count(node, "DBSIZE")).sum();
  }
}
