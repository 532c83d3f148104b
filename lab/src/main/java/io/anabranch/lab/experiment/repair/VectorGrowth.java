package io.anabranch.lab.experiment.repair;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Part;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.List;
import java.util.stream.IntStream;

/** The size of a shard's clock while waves of members join, write and leave again. */
public final class VectorGrowth {
  private static final int STAYERS = 2;
  private static final int IDLE_MS = 20_000;

  private VectorGrowth() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "The clock under joins and leaves",
            "members ever",
            "members now",
            "entries",
            "bytes",
            "Bayou at best",
            "Bayou at worst");
    Plot plot =
        findings.plot(
            "The clock under joins and leaves",
            Axis.linear("joins and leaves"),
            Axis.linear("bytes"));
    int wave = trial.size(10, 28);
    try (Rig rig = new Rig(trial.seed())) {
      List<Node> stayers = rig.grow(STAYERS);
      stayers.forEach(node -> Items.write(rig, node, IntStream.of(0)));
      long idleBefore = idleBytesPerSecond(rig);
      VersionVector clock = new VersionVector();
      int ever = STAYERS;
      for (int event = 0; event < 2 * wave * trial.size(2, 5); event++) {
        if (event / wave % 2 == 0) {
          Items.write(rig, rig.join(Part.PLAIN), IntStream.of(ever++));
        } else {
          Node leaver = rig.nodes().get(STAYERS);
          rig.call(leaver, "AB.LEAVE");
          rig.remove(leaver);
        }
        rig.awaitRest();
        clock = Rig.replica(stayers.get(0)).clock();
        int now = rig.nodes().size();
        int bytes = clock.encode().length;
        // The paper's formulas: all created from the first server, or each from the one before.
        int best = 20 * now - 4;
        int worst = 4 * now * now + 8 * now + 4;
        plot.add("Anabranch", event + 1, bytes);
        plot.add("Bayou at best, by its formula", event + 1, best);
        if ((event + 1) % wave == 0) {
          table.row(ever, now, clock.size(), bytes, best, worst);
        }
        if (event + 1 == wave) {
          findings.expect(
              "A vector of N members takes at most Bayou's best, 20 N - 4 bytes",
              bytes <= best,
              bytes,
              " bytes for ",
              now);
        }
      }
      findings.compare(
          "Bayou drops the entry of a member that has left",
          clock.size() <= STAYERS,
          "The clock is the only tombstone, so it keeps every past origin; links send only the entries that change",
          clock.size(),
          " entries for ",
          STAYERS,
          " members");
      long idleAfter = idleBytesPerSecond(rig);
      findings.expect(
          "Members that have left add nothing to idle traffic, to within a tenth",
          Figures.isNear((double) idleAfter, (double) idleBefore, 0.1),
          idleBefore,
          " bytes a second before, and ",
          idleAfter,
          " after ",
          ever - STAYERS,
          " have come and gone");
    }
  }

  private static long idleBytesPerSecond(Rig rig) {
    rig.timeline().run(IDLE_MS);
    long before = rig.network().bytesSent();
    rig.timeline().run(IDLE_MS);
    return (rig.network().bytesSent() - before) * 1000 / IDLE_MS;
  }
}
