package io.anabranch.lab.experiment.repair;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * What a member that was away costs when it returns, against the size of the store and what it
 * missed.
 */
public final class SyncCost {
  private static final int FEW_CHANGES = 100;

  /**
   * Bytes both ways; the engine's include the greeting, the members and half a second of reports.
   */
  private record Cost(int keys, int changes, long withLog, long withoutLog, long keyVectors) {}

  private SyncCost() {}

  public static void run(Trial trial, Findings findings) {
    List<Integer> sizes =
        trial.size(List.of(1000, 10_000, 30_000), List.of(1000, 10_000, 100_000, 300_000));
    List<Cost> costs = new ArrayList<>();
    int largest = sizes.get(sizes.size() - 1);
    for (int keys : sizes) {
      costs.addAll(
          measure(
              trial,
              keys,
              keys == largest
                  ? List.of(0, 10, FEW_CHANGES, 1000, 10_000)
                  : List.of(0, FEW_CHANGES)));
    }
    Table table =
        findings.table(
            "Bytes to bring a returning member level",
            "keys",
            "changed",
            "from the log",
            "log gone",
            "a vector a key");
    Plot bySize =
        findings.plot(
            "Catching up on 100 changes", Axis.log("keys in the store"), Axis.log("bytes"));
    Plot byChanges =
        findings.plot(
            Figures.phrase("Catching up in a store of ", largest, " keys"),
            Axis.log("keys changed"),
            Axis.log("bytes"));
    for (Cost cost : costs) {
      table.row(cost.keys, cost.changes, cost.withLog, cost.withoutLog, cost.keyVectors);
      if (cost.changes == FEW_CHANGES) {
        draw(bySize, cost.keys, cost);
      }
      if (cost.keys == largest) {
        draw(byChanges, cost.changes, cost);
      }
    }
    judge(costs, findings);
  }

  private static void draw(Plot plot, int x, Cost cost) {
    plot.add("Anabranch, from the log", x, (double) cost.withLog);
    plot.add("Anabranch, log gone", x, (double) cost.withoutLog);
    plot.add("a vector a key", x, (double) cost.keyVectors);
  }

  private static void judge(List<Cost> costs, Findings findings) {
    for (int changes : List.of(0, FEW_CHANGES)) {
      List<Cost> alike = costs.stream().filter(cost -> cost.changes == changes).toList();
      Cost small = alike.get(0);
      Cost large = alike.get(alike.size() - 1);
      findings.expect(
          "The cost of "
              + changes
              + " changes does not depend on the size of the store, to within a quarter",
          Figures.isNear((double) large.withLog, (double) small.withLog, 0.25),
          small.withLog,
          " bytes at ",
          small.keys,
          " keys, and ",
          large.withLog,
          " at ",
          large.keys);
    }
    List<Double> perChange =
        costs.stream()
            .filter(cost -> cost.changes >= 1000)
            .map(cost -> (double) cost.withLog / cost.changes)
            .toList();
    findings.expect(
        "The cost is linear in the changes, to within a tenth",
        Figures.isNear(perChange.get(1), perChange.get(0), 0.1),
        perChange.get(0),
        " bytes each for 1,000, and ",
        perChange.get(1),
        " for 10,000");
    double extra =
        costs.stream()
            .mapToDouble(cost -> (double) (cost.withoutLog - cost.withLog) / cost.keys)
            .max()
            .orElseThrow();
    findings.expect(
        "Once the log is gone, a live key adds at most 3 bytes (this project's guarantee)",
        extra <= 3,
        "at most ",
        extra);
  }

  private static List<Cost> measure(Trial trial, int keys, List<Integer> changeCounts) {
    try (Rig rig = new Rig(trial.seed())) {
      long server = Rig.replica(Items.startWith(rig, 2, keys).get(0)).origin();
      // Keys written in one run have dots that compress to nothing, which would flatter a merge.
      Items.write(rig, rig.nodes().get(0), trial.random().ints(keys, 0, keys));
      rig.awaitRest();
      KeyVectors sender = new KeyVectors(keys, server);
      KeyVectors receiver = new KeyVectors(keys, server);
      List<Cost> costs = new ArrayList<>();
      for (int changes : changeCounts) {
        int[] changed = rig.timeline().random().ints(0, keys).distinct().limit(changes).toArray();
        Arrays.stream(changed).forEach(key -> sender.update(key, server));
        costs.add(
            new Cost(
                keys,
                changes,
                absence(rig, changed, false),
                absence(rig, changed, true),
                sender.sendTo(receiver)));
      }
      return costs;
    }
  }

  private static long absence(Rig rig, int[] changed, boolean cutsLog) {
    Node stayer = rig.nodes().get(0);
    Node absent = rig.nodes().get(1);
    absent.end(false);
    Items.write(rig, stayer, Arrays.stream(changed));
    if (cutsLog) {
      rig.call(stayer, "AB.COMPACT");
    }
    long before = rig.network().bytesSent();
    absent.start();
    rig.awaitRest();
    rig.timeline().run(500);
    return rig.network().bytesSent() - before;
  }
}
