package io.anabranch.lab.experiment.repair;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The paper's first figure: 150 updates a second of 5,000 keys, and a node replaced every 4
 * seconds.
 */
public final class Churn {
  private static final int KEYS = 5000;
  private static final int UPDATES_PER_REPLACEMENT = 600;
  private static final int UPDATES_PER_STEP = 3;
  private static final int STEP_MS = 20;

  private Churn() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Clock entries of an object under churn",
            "replicas",
            "nodes replaced",
            "Anabranch",
            "a vector a key",
            "in the node's clock");
    Plot plot =
        findings.plot(
            "Clock entries under churn",
            Axis.linear("nodes replaced"),
            Axis.linear("mean entries an object"));
    int replacements = trial.size(12, 100);
    for (int replicas : List.of(3, 6)) {
      try (Rig rig = new Rig(trial.seed())) {
        KeyVectors baseline =
            new KeyVectors(KEYS, Rig.replica(Items.startWith(rig, replicas, KEYS).get(0)).origin());
        List<Double> ours = new ArrayList<>();
        for (int replaced = 1; replaced <= replacements; replaced++) {
          update(rig, baseline);
          replaceOne(rig);
          Replica oldest = Rig.replica(rig.nodes().get(0));
          double entries = meanDots(oldest.store());
          ours.add(entries);
          plot.add("Anabranch, " + replicas + " replicas", replaced, entries);
          plot.add("a vector a key, " + replicas + " replicas", replaced, baseline.meanEntries());
          if (replaced == 1 || replaced % (replacements / 2) == 0) {
            table.row(replicas, replaced, entries, baseline.meanEntries(), oldest.clock().size());
          }
        }
        double most = Collections.max(ours);
        int published = replicas == 3 ? 2 : 3;
        // Two writes that cross leave a sibling, so the mean may pass a whole number by a little.
        findings.expect(
            "With "
                + replicas
                + " replicas an object has at most "
                + published
                + " entries, and they do not grow",
            most < published + 0.05 && most < ours.get(0) + 0.05,
            ours.get(0),
            " at first and ",
            most,
            " at most; a vector a key reaches ",
            baseline.meanEntries());
      }
    }
  }

  private static void update(Rig rig, KeyVectors baseline) {
    for (int update = 1; update <= UPDATES_PER_REPLACEMENT; update++) {
      Node node = rig.timeline().pick(rig.nodes());
      int key = rig.timeline().random().nextInt(KEYS);
      Items.write(rig, node, IntStream.of(key));
      baseline.update(key, Rig.replica(node).origin());
      if (update % UPDATES_PER_STEP == 0) {
        rig.timeline().run(STEP_MS);
      }
    }
  }

  private static void replaceOne(Rig rig) {
    Node lost = rig.timeline().pick(rig.nodes());
    rig.remove(lost);
    rig.call(rig.nodes().get(0), "AB.EVICT", lost.name);
    rig.join(Part.PLAIN);
  }

  /** Every stored version has one dot: a plain string has its value's and its lifetime's. */
  private static double meanDots(Store store) {
    long dots = 0;
    for (Entry entry : store.entries()) {
      for (StoredCell stored : entry.cells()) {
        dots += stored.cell().versions().size();
      }
    }
    return (double) dots / (double) store.entryCount();
  }
}
