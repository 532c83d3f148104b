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
final class AgainstMerkleTrees {
  private static final int KEYS = 23_437;
  private static final int UPDATES_PER_SECOND = 117;
  private static final List<String> STORES =
      List.of("Anabranch", "Merkle, 1 key a leaf", "Merkle, 1,000 a leaf");

  /** The costs are in the order of {@link #STORES}. */
  private record Case(int intervalMs, double loss, List<RepairRun.Cost> costs, long logBytes) {
    RepairRun.Cost ours() {
      return costs.get(0);
    }

    /** The better tree's figure over ours. */
    double advantage(ToDoubleFunction<RepairRun.Cost> figure) {
      return costs.stream().skip(1).mapToDouble(figure).min().orElseThrow()
          / figure.applyAsDouble(ours());
    }
  }

  private AgainstMerkleTrees() {}

  static void run(Trial trial, Findings findings) {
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
    Plot plot =
        findings.plot(
            "Traffic against loss", Axis.linear("pushes lost, %"), Axis.log("bytes an update"));
    List<Case> lossy = new ArrayList<>();
    for (int intervalMs : List.of(2000, 20_000)) {
      List<Case> cases =
          Stream.of(0.0, 0.1, 1.0).map(loss -> measure(trial, intervalMs, loss)).toList();
      for (Case each : cases) {
        for (int store = 0; store < STORES.size(); store++) {
          RepairRun.Cost cost = each.costs.get(store);
          String interval = intervalMs / 1000 + " s";
          table.row(
              interval,
              Math.round(100 * each.loss) + "%",
              STORES.get(store),
              cost.bytesPerUpdate(),
              cost.bytesPerUpdate() - cases.get(0).costs.get(store).bytesPerUpdate(),
              cost.metadataBytes(),
              cost.meanDelayMs(),
              cost.worstPercentileMs());
          plot.add(
              STORES.get(store) + ", every " + interval, 100 * each.loss, cost.bytesPerUpdate());
        }
      }
      lossy.addAll(cases.subList(1, cases.size()));
    }
    judge(lossy, findings);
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
      return new Case(intervalMs, loss, costs, engines.logBytes());
    }
  }

  private static void judge(List<Case> cases, Findings findings) {
    cases.forEach(each -> judgeTraffic(each, findings));
    long metadata =
        cases.stream().mapToLong(each -> each.ours().metadataBytes()).max().orElseThrow();
    findings.expect(
        "A node's metadata is under 10 KB",
        metadata < 10_000,
        metadata,
        " bytes of clocks. The log, which does the job of the paper's map from dots to keys, has up to ",
        cases.stream().mapToLong(Case::logBytes).max().orElseThrow(),
        " bytes on disk");
    long trees = cases.get(0).costs.get(2).metadataBytes();
    findings.compare(
        "Merkle trees take 4.2 MB or more",
        trees >= 4_200_000,
        "The baseline here counts a packed key and hash, 16 bytes, where the paper's comes to some 180",
        trees,
        " bytes");
    Case onlyExchanges = cases.get(1);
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

  private static void judgeTraffic(Case each, Findings findings) {
    String setting =
        Figures.phrase(
            ", with ",
            100 * each.loss,
            "% lost and exchanges every ",
            each.intervalMs / 1000,
            " s");
    String either = "Less traffic than either tree" + setting;
    double advantage = each.advantage(RepairRun.Cost::bytesPerUpdate);
    String measured = Figures.phrase("the better tree sends ", advantage, " times as much");
    if (each.loss == 1) {
      findings.expect(either, advantage > 1, measured);
      return;
    }
    findings.compare(
        either,
        advantage > 1,
        "Most of the gap is there without loss: a lone write has a frame, a checksum and its causes, and is acknowledged. And a gap has the rest of its stream sent again, while the baseline loses no repair",
        measured);
    double coarse = each.costs.get(2).bytesPerUpdate() / each.ours().bytesPerUpdate();
    findings.expect(
        "Less traffic than the tree with 1,000 keys a leaf" + setting,
        coarse > 1,
        "it sends ",
        coarse,
        " times as much");
  }
}
