package io.anabranch.lab.experiment.epidemic;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Partners;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.cluster.WriteWatch;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import io.anabranch.lab.simulation.Violation;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * The measures of {@link ModelSpread} on whole engines with no live link, and with live push for
 * comparison.
 */
public final class EngineSpread {
  /** Idle ticks are most of the cost, and intervals here are seconds. */
  static final int TICK_MS = 100;

  private static final int INTERVAL_MS = 2000;
  private static final int LOOK_EVERY_MS = 50;

  /** Times are in intervals, and the age is in writes. */
  private record Outcome(double toReachAll, double toPurge, double age) {}

  private EngineSpread() {}

  public static void run(Trial trial, Findings findings) {
    int size = trial.size(10, 16);
    Table table =
        findings.table(
            size + " engines, in intervals of 2 seconds, with two writes an interval",
            "policy",
            "reach",
            "purge",
            "writes behind");
    Map<Partners, Outcome> outcomes = new EnumMap<>(Partners.class);
    for (Partners policy : Partners.values()) {
      Outcome outcome = measure(trial, size, "links", policy);
      outcomes.put(policy, outcome);
      table.row(NetworkSettings.labelOf(policy), outcome.toReachAll, outcome.toPurge, outcome.age);
    }
    Outcome live = measure(trial, size, "mesh", Partners.UNIFORM);
    table.row("live push", live.toReachAll, live.toPurge, live.age);
    Outcome uniform = requireNonNull(outcomes.get(Partners.UNIFORM));
    findings.expect(
        "Engines with uniform partners reach all no more than 10% later than the model",
        uniform.toReachAll < 1.1 * ModelSpread.uniformTime(size),
        uniform.toReachAll,
        " intervals against ",
        ModelSpread.uniformTime(size));
    double fixed =
        ModelSpread.fixedOverRandom(policy -> requireNonNull(outcomes.get(policy)).toReachAll);
    findings.compare(
        "Ring, tree and mesh are the slowest on engines too",
        fixed > 1,
        "In so small a group a mesh is hardly wider than a random graph",
        "at least ",
        fixed,
        " times as long as the random policies");
    double model = Sessions.onRing(size, Partners.UNIFORM, trial.random()).follow(200).toPurge();
    findings.compare(
        "Purging waits for two more spreads, of summaries and of acknowledgements",
        Figures.isNear(uniform.toPurge, model, 0.25),
        "Engines report to each other at least twice a second, whatever the interval",
        uniform.toPurge,
        " intervals against the model's ",
        model);
    findings.expect(
        "Pushing each write as well cuts staleness greatly: to under a tenth",
        live.age < uniform.age / 10,
        live.age,
        " writes behind against ",
        uniform.age);
  }

  private static Outcome measure(Trial trial, int size, String overlay, Partners policy) {
    try (Rig rig = new Rig(trial.seed(), TICK_MS)) {
      rig.configure("overlay", overlay);
      rig.configure("partners", NetworkSettings.labelOf(policy));
      rig.configure("sync-interval", INTERVAL_MS);
      List<Node> nodes = rig.grow(size);
      WriteWatch reach = WriteWatch.untilAllHave(rig);
      WriteWatch purge = WriteWatch.untilAllMayPurge(rig);
      SplittableRandom random = trial.random();
      int looks = trial.size(20, 50) * INTERVAL_MS / LOOK_EVERY_MS;
      long latest = 0;
      long behind = 0;
      for (int look = 0; purge.look() >= 0 || look < looks; look++) {
        Violation.require(
            look < 10 * looks, Violation.Kind.CONVERGENCE, () -> policy + " left a write behind");
        if (look < looks) {
          Object read = rig.call(nodes.get(random.nextInt(size)), "GET", "value");
          behind += latest - (read == null ? 0 : Long.parseLong(read.toString()));
        }
        if (look < looks && random.nextInt(INTERVAL_MS / LOOK_EVERY_MS / 2) == 0) {
          Node writer = nodes.get(random.nextInt(size));
          rig.call(writer, "SET", "value", Long.toString(++latest));
          reach.follow(writer);
          purge.follow(writer);
        }
        rig.timeline().run(LOOK_EVERY_MS);
        reach.look();
      }
      return new Outcome(
          reach.meanMs() / INTERVAL_MS, purge.meanMs() / INTERVAL_MS, (double) behind / looks);
    }
  }
}
