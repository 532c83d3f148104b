package io.anabranch.lab.experiment.repair;

import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * The paper's comparison of anti-entropy, for one of its 64 virtual nodes. That one has 3/64 of the
 * 500,000 keys and of the 2,500 updates a second, so 1% of its keys change in 2 seconds.
 */
public final class AgainstMerkleTrees {
  private static final int KEYS = 23_437;
  private static final int UPDATES_PER_SECOND = 117;
  private static final int FREQUENT_MS = 2000;
  private static final int RARE_MS = 20_000;
  private static final List<String> STORES =
      List.of("Anabranch", "Merkle, 1 key a leaf", "Merkle, 1,000 a leaf");

  /** The costs are in the order of {@link #STORES}. */
  private record Case(
      int intervalMs, double loss, List<RepairRun.Cost> costs, EngineGroup.Details details) {
    RepairRun.Cost ours() {
      return costs.get(0);
    }

    String setting() {
      return Figures.phrase(
          ", with ", 100 * loss, "% lost and exchanges every ", intervalMs / 1000, " s");
    }

    /** The better tree's figure over ours. */
    double advantage(ToDoubleFunction<RepairRun.Cost> figure) {
      return costs.stream().skip(1).mapToDouble(figure).min().orElseThrow()
          / figure.applyAsDouble(ours());
    }

    /** What loss adds to each update at one store. */
    double repairBytes(int store, Case lossless) {
      return costs.get(store).bytesPerUpdate() - lossless.costs.get(store).bytesPerUpdate();
    }
  }

  private AgainstMerkleTrees() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Anti-entropy among 3 replicas of 23,437 keys; an update's key and value, sent twice, are 216 bytes",
            "exchange every",
            "pushes lost",
            "store",
            "bytes an update",
            "more than without loss",
            "metadata bytes",
            "mean delay, ms",
            "99th percentile");
    Table details =
        findings.table(
            "The engines in those runs",
            "exchange every",
            "pushes lost",
            "live batches, bytes an update",
            "copies sent an update",
            "most writes unacknowledged",
            "log bytes");
    Plot plot =
        findings.plot(
            "Traffic against loss", Axis.linear("pushes lost, %"), Axis.log("bytes an update"));
    List<Case> lossy = new ArrayList<>();
    for (int intervalMs : List.of(FREQUENT_MS, RARE_MS)) {
      List<Case> cases =
          Stream.of(0.0, 0.1, 1.0).map(loss -> measure(trial, intervalMs, loss)).toList();
      String interval = intervalMs / 1000 + " s";
      for (Case each : cases) {
        String lost = Math.round(100 * each.loss) + "%";
        details.row(
            interval,
            lost,
            each.details.pushedBytes(),
            each.details.copiesSent(),
            each.details.mostUnacknowledged(),
            each.details.logBytes());
        for (int store = 0; store < STORES.size(); store++) {
          RepairRun.Cost cost = each.costs.get(store);
          table.row(
              interval,
              lost,
              STORES.get(store),
              cost.bytesPerUpdate(),
              each.repairBytes(store, cases.get(0)),
              cost.metadataBytes(),
              cost.meanDelayMs(),
              cost.worstPercentileMs());
          plot.add(
              STORES.get(store) + ", every " + interval, 100 * each.loss, cost.bytesPerUpdate());
        }
      }
      for (Case each : cases.subList(1, cases.size())) {
        judgeTraffic(each, cases.get(0), findings);
        lossy.add(each);
      }
    }
    judgeMetadata(lossy, findings);
    judgeDelay(lossy.get(1), findings);
  }

  private static Case measure(Trial trial, int intervalMs, double loss) {
    RepairRun run =
        new RepairRun(KEYS, UPDATES_PER_SECOND, intervalMs, trial.size(40_000, 600_000));
    try (Rig rig = new Rig(trial.seed())) {
      EngineGroup engines = new EngineGroup(rig, KEYS, loss);
      List<RepairRun.Cost> costs =
          Stream.of(
                  engines,
                  new MerkleGroup(KEYS, 1, loss, trial.random().split()),
                  new MerkleGroup(KEYS, 1000, loss, trial.random().split()))
              .map(group -> run.measure(group, trial.random()))
              .toList();
      return new Case(intervalMs, loss, costs, engines.details());
    }
  }

  private static void judgeMetadata(List<Case> cases, Findings findings) {
    long clocks = cases.stream().mapToLong(each -> each.ours().metadataBytes()).max().orElseThrow();
    findings.expect("A node's clocks take under 10 KB", clocks < 10_000, clocks, " bytes");
    for (Case each : cases) {
      long published = each.intervalMs == FREQUENT_MS ? 10_000 : 2_000_000;
      long bytes =
          clocks + each.details.mostUnacknowledged() * (Items.KEY_BYTES + Items.VALUE_BYTES);
      findings.compare(
          Figures.phrase(
              "With the writes that a peer may lack, metadata is under ",
              published,
              " bytes",
              each.setting()),
          bytes < published,
          "The log keeps their values too, where the paper's map has only their keys",
          "up to ",
          bytes,
          " bytes");
    }
    long trees = cases.get(0).costs.get(2).metadataBytes();
    findings.compare(
        "Merkle trees take 4.2 MB or more",
        trees >= 4_200_000,
        "The baseline here counts a packed key and hash, 16 bytes, where the paper's comes to some 180",
        trees,
        " bytes");
  }

  private static void judgeDelay(Case onlyExchanges, Findings findings) {
    findings.expect(
        "By frequent exchanges alone, 99% of writes arrive within 20 s",
        onlyExchanges.ours().worstPercentileMs() < 20_000,
        onlyExchanges.ours().worstPercentileMs(),
        " ms");
    double slower = onlyExchanges.advantage(cost -> (double) cost.worstPercentileMs());
    findings.compare(
        "Merkle trees then take 20 times as long",
        slower >= 10,
        "The baseline here repairs all in one exchange, so the schedule sets both delays. Why the paper's is slower is unexplained",
        slower,
        " times");
  }

  private static void judgeTraffic(Case each, Case lossless, Findings findings) {
    String either = "Less traffic than either tree" + each.setting();
    double advantage = each.advantage(RepairRun.Cost::bytesPerUpdate);
    String measured = Figures.phrase("the better tree sends ", advantage, " times as much");
    if (each.loss == 1) {
      findings.expect(either, advantage > 1, measured);
      return;
    }
    findings.compare(
        either,
        advantage > 1,
        "Most of the gap is there without loss: members report up to 20 times a second, and a lone write has a frame, a checksum and its causes",
        measured);
    findings.compare(
        "Less for repair alone, which is what the paper counts" + each.setting(),
        each.repairBytes(0, lossless) < each.repairBytes(1, lossless),
        "A gap has the rest of its stream sent again, and the simulator loses repairs and links too, while the baseline loses none",
        each.repairBytes(0, lossless),
        " bytes an update against the finer tree's ",
        each.repairBytes(1, lossless),
        "; an update is sent ",
        each.details.copiesSent(),
        " times to two peers");
    double coarse = each.costs.get(2).bytesPerUpdate() / each.ours().bytesPerUpdate();
    findings.expect(
        "Less traffic than the tree with 1,000 keys a leaf" + each.setting(),
        coarse > 1,
        "it sends ",
        coarse,
        " times as much");
  }
}
