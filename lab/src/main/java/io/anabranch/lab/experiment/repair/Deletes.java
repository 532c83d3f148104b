package io.anabranch.lab.experiment.repair;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.BitSet;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.stream.IntStream;

/**
 * The paper's third figure: 50,000 objects, and 100 requests a second of which half are deletes.
 * Here one of the three members is also away for the middle third of the run.
 */
public final class Deletes {
  private static final int KEYS = 50_000;
  private static final int REQUESTS_PER_SECOND = 100;
  private static final int SAMPLES = 30;

  /** What the paper's interval for stripping, 2.5 seconds, lets deletes add. */
  private static final int TOLERATED_OBJECTS = 125;

  private Deletes() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Stored objects under deletes",
            "seconds",
            "members up",
            "live",
            "Anabranch",
            "with tombstones");
    Plot plot =
        findings.plot(
            "Stored objects under deletes", Axis.linear("seconds"), Axis.linear("objects"));
    int secondsPerSample = trial.size(5, 60);
    try (Rig rig = new Rig(trial.seed())) {
      List<Node> nodes = Items.startWith(rig, 3, KEYS);
      KeyVectors baseline = new KeyVectors(KEYS, 0);
      BitSet live = new BitSet();
      live.set(0, KEYS);
      long furthest = 0;
      for (int sample = 1; sample <= SAMPLES; sample++) {
        if (sample == SAMPLES / 3 + 1) {
          nodes.get(2).end(false);
        } else if (sample == 2 * SAMPLES / 3 + 1) {
          nodes.get(2).start();
          rig.awaitRest();
        }
        List<Node> up = nodes.stream().filter(Node::isServing).toList();
        for (int left = secondsPerSample * REQUESTS_PER_SECOND; left > 0; left--) {
          request(rig, rig.timeline().pick(up), live, baseline);
        }
        LongSummaryStatistics stored =
            up.stream()
                .mapToLong(node -> Rig.replica(node).store().entryCount())
                .summaryStatistics();
        furthest =
            Math.max(
                furthest,
                Math.max(
                    stored.getMax() - live.cardinality(), live.cardinality() - stored.getMin()));
        int seconds = sample * secondsPerSample;
        plot.add("live", seconds, live.cardinality());
        plot.add("Anabranch", seconds, (double) stored.getMax());
        plot.add("with tombstones", seconds, baseline.storedObjects());
        if (sample % (SAMPLES / 3) == 0) {
          table.row(
              seconds, up.size(), live.cardinality(), stored.getMax(), baseline.storedObjects());
        }
      }
      findings.expect(
          "Stored objects follow live ones, to within 2.5 seconds of deletes",
          furthest <= TOLERATED_OBJECTS,
          "never more than ",
          furthest,
          " apart at any node, also while a member is away and after its return");
    }
  }

  private static void request(Rig rig, Node node, BitSet live, KeyVectors baseline) {
    int key = rig.timeline().random().nextInt(KEYS);
    live.set(key, rig.timeline().chance(0.5));
    if (live.get(key)) {
      Items.write(rig, node, IntStream.of(key));
    } else {
      rig.call(node, "DEL", Items.key(key));
    }
    baseline.update(key, Rig.replica(node).origin());
    rig.timeline().run(1000 / REQUESTS_PER_SECOND);
  }
}
