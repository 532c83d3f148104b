package io.anabranch.lab.experiment.gossip;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.cluster.WriteWatch;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * The paper's third figure on whole engines: all offer more writes than their links carry, and each
 * link's bandwidth is then halved.
 */
public final class HalvedCap {
  private static final int BYTES_PER_SECOND = 10_000;
  private static final int VALUE_BYTES = 100;

  /**
   * Of one stretch of time: writes a second at a member, and the age of the oldest write that some
   * member lacks.
   */
  private record Stretch(double meanRate, double leastRate, double mostRate, double worstSeconds) {}

  private final Rig rig;
  private final String label;
  private final List<Node> nodes;
  private final WriteWatch watch;
  private final long[] written;
  private final Plot rates;
  private final Plot ages;
  private int second;

  private HalvedCap(Rig rig, int size, String label, Plot rates, Plot ages) {
    this.rig = rig;
    this.label = label;
    this.nodes = rig.grow(size);
    this.watch = WriteWatch.untilAllHave(rig);
    this.written = new long[size];
    this.rates = rates;
    this.ages = ages;
  }

  public static void run(Trial trial, Findings findings) {
    // Also in a quick run: a shorter stretch ends before the rate has climbed to the cap.
    int size = 8;
    int seconds = 38;
    Table table =
        findings.table(
            size
                + " engines that each offer 200 writes a second, for "
                + seconds
                + " seconds a row",
            "flow control",
            "KB/s a link",
            "writes/s a member",
            "slowest",
            "fastest",
            "worst staleness, s");
    Plot rates =
        findings.plot(
            "Writes when the cap is halved",
            Axis.linear("seconds"),
            Axis.linear("writes a second at a member"));
    Plot ages =
        findings.plot(
            "Staleness when the cap is halved",
            Axis.linear("seconds"),
            Axis.linear("seconds stale"));
    List<Stretch> all = new ArrayList<>();
    for (String control : List.of("yes", "no")) {
      try (Rig rig = new Rig(trial.seed())) {
        rig.configure("flow-control", control);
        HalvedCap run = new HalvedCap(rig, size, "flow-control " + control, rates, ages);
        IntStream.range(0, size).forEach(run::keepWriting);
        // The second stretch at each cap is the settled one. Without control, one shows the trend.
        for (int divisor : control.equals("yes") ? List.of(1, 1, 2, 2) : List.of(1)) {
          rig.configure("bandwidth", BYTES_PER_SECOND / divisor);
          Stretch stretch = run.pass(seconds);
          all.add(stretch);
          table.row(
              control,
              BYTES_PER_SECOND / divisor / 1000,
              stretch.meanRate,
              stretch.leastRate,
              stretch.mostRate,
              stretch.worstSeconds);
        }
      }
    }
    Stretch before = all.get(1);
    Stretch after = all.get(3);
    findings.expect(
        "When the cap is halved, the rate settles at about half: 35 to 65%",
        Figures.isNear(after.meanRate / before.meanRate, 0.5, 0.3),
        before.meanRate,
        " writes a second, then ",
        after.meanRate);
    findings.expect(
        "Staleness recovers, to within 1.5 times what it was",
        after.worstSeconds <= 1.5 * before.worstSeconds,
        before.worstSeconds,
        " s, at worst ",
        all.get(2).worstSeconds,
        ", then ",
        after.worstSeconds,
        "; without flow control ",
        all.get(4).worstSeconds,
        " after ",
        seconds,
        " s");
    findings.expect(
        "Members get the same rate, to 25%",
        before.leastRate >= 0.75 * before.mostRate && after.leastRate >= 0.75 * after.mostRate,
        before.leastRate,
        " to ",
        before.mostRate,
        ", then ",
        after.leastRate,
        " to ",
        after.mostRate);
  }

  /**
   * The rig's client looks for a reply every 5 ms, which sets the rate that is offered. Each write
   * has a key of its own, so that no backlog can be coalesced away.
   */
  private void keepWriting(int member) {
    Node node = nodes.get(member);
    rig.tell(
        node,
        "SET " + node.name + ":" + written[member] + " " + rig.randomText(VALUE_BYTES),
        () -> {
          written[member]++;
          watch.follow(node);
          keepWriting(member);
        });
  }

  private Stretch pass(int seconds) {
    long[] before = written.clone();
    double worstSeconds = 0;
    for (int left = seconds; left > 0; left--) {
      long total = LongStream.of(written).sum();
      rig.timeline().run(1000);
      double staleSeconds = Math.max(0, watch.look()) / 1000.0;
      worstSeconds = Math.max(worstSeconds, staleSeconds);
      rates.add(label, ++second, (double) (LongStream.of(written).sum() - total) / nodes.size());
      ages.add(label, second, staleSeconds);
    }
    DoubleSummaryStatistics each =
        IntStream.range(0, nodes.size())
            .mapToDouble(member -> (double) (written[member] - before[member]) / seconds)
            .summaryStatistics();
    return new Stretch(each.getAverage(), each.getMin(), each.getMax(), worstSeconds);
  }
}
