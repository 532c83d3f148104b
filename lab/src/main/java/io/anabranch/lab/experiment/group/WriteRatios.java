package io.anabranch.lab.experiment.group;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Herrmann's second figure: what reconciling costs and achieves as more of the requests are writes.
 */
public final class WriteRatios {
  private WriteRatios() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            BitStore.REPLICAS + " engines, each with 10 requests a second",
            "write ratio",
            "consistency, group",
            "pairwise",
            "bytes a write, group",
            "pairwise");
    Plot levels =
        findings.plot(
            "Consistency", Axis.linear("write ratio"), Axis.linear("share of bits that are right"));
    Plot costs =
        findings.plot("All traffic for each write", Axis.linear("write ratio"), Axis.log("bytes"));
    NavigableMap<Double, BitStore.Outcome> groups = new TreeMap<>();

    for (double ratio :
        trial.size(List.of(0.1, 0.2, 0.4, 1.0), List.of(0.05, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1.0))) {
      List<BitStore.Outcome> both = new ArrayList<>();
      for (BitStore.Trigger trigger : BitStore.Trigger.values()) {
        try (Rig rig = new Rig(trial.seed())) {
          BitStore.Outcome outcome =
              new BitStore(rig, trigger).run(ratio, trial.size(60, 400), trial.random());
          levels.add(NetworkSettings.labelOf(trigger), ratio, outcome.consistency());
          costs.add(NetworkSettings.labelOf(trigger), ratio, outcome.bytesPerWrite());
          both.add(outcome);
        }
      }
      groups.put(ratio, both.get(0));

      table.row(
          ratio,
          both.get(0).consistency(),
          both.get(1).consistency(),
          both.get(0).bytesPerWrite(),
          both.get(1).bytesPerWrite());
    }
    List<BitStore.Outcome> at =
        Stream.of(0.1, 0.2, 0.4, 1.0).map(ratio -> requireNonNull(groups.get(ratio))).toList();
    double low = at.get(0).consistency();
    double middle = at.get(2).consistency();
    double high = at.get(3).consistency();
    findings.expect(
        "Consistency falls up to a write ratio of 0.4 and then levels off: it moves less than half as far again",
        Math.abs(middle - high) < (low - middle) / 2,
        low,
        " at 0.1, ",
        middle,
        " at 0.4 and ",
        high,
        " at 1");
    findings.compare(
        "The level is about 0.71",
        Figures.isNear(high, 0.71, 0.05),
        "It follows from the write threshold and the number of replicas, which the paper does not give",
        high);
    findings.expect(
        "Bytes for each write fall up to a write ratio of 0.2",
        at.get(1).bytesPerWrite() < at.get(0).bytesPerWrite(),
        at.get(0).bytesPerWrite(),
        " at 0.1 and ",
        at.get(1).bytesPerWrite(),
        " at 0.2");
    findings.compare(
        "Beyond that they rise",
        at.get(3).bytesPerWrite() > at.get(1).bytesPerWrite(),
        "The paper's overlapping reconciliations drop messages; ours drop none, and reports cost the same at any ratio",
        at.get(3).bytesPerWrite(),
        " at 1");
  }
}
