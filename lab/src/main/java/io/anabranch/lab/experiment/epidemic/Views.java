package io.anabranch.lab.experiment.epidemic;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** How soon 25 members that joined through random sponsors all know of each other. */
public final class Views {
  private static final int SIZE = 25;
  private static final int PUBLISHED_INTERVALS = 6;

  private Views() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Views of 25 members, spread by sessions as in the dissertation",
            "sponsors",
            "intervals to converge",
            "within 6");
    SplittableRandom random = trial.random();
    List<Double> means = new ArrayList<>();
    for (int sponsors : List.of(1, 2, 3, 5, 10)) {
      double[] times =
          IntStream.range(0, trial.size(300, 1500))
              .mapToDouble(run -> converge(sponsors, random))
              .toArray();
      double inTime =
          (double) Arrays.stream(times).filter(time -> time <= PUBLISHED_INTERVALS).count()
              / times.length;
      means.add(Arrays.stream(times).average().orElseThrow());
      table.row(sponsors, means.get(means.size() - 1), Figures.percent(inTime));
      if (sponsors == 1) {
        findings.compare(
            "With one sponsor, views have almost always converged within 6 intervals",
            inTime > 0.9,
            "Unexplained",
            Figures.percent(inTime),
            " of the baseline's runs");
      }
    }
    findings.compare(
        "A second sponsor helps more than a third",
        means.get(0) - means.get(1) > means.get(1) - means.get(2),
        "Unexplained",
        means.get(0),
        ", ",
        means.get(1),
        " and ",
        means.get(2),
        " intervals");
    long slowestMs = slowestJoinMs(trial);
    long intervalMs = new NetworkSettings().syncMs();
    findings.expect(
        "Engines' views, with one sponsor and no live link, converge within 6 intervals",
        slowestMs <= PUBLISHED_INTERVALS * intervalMs,
        "at most ",
        slowestMs,
        " ms after a newcomer starts, where an interval is ",
        intervalMs,
        " ms");
  }

  /** The baseline. A view is a set of bits. */
  private static double converge(int sponsors, RandomGenerator random) {
    int[] views = IntStream.range(0, SIZE).map(member -> 1 << member).toArray();
    for (int joiner = 1; joiner < SIZE; joiner++) {
      for (int sponsor :
          random.ints(0, joiner).distinct().limit(Math.min(sponsors, joiner)).toArray()) {
        views[sponsor] |= 1 << joiner;
        views[joiner] |= views[sponsor];
      }
    }
    double now = 0;
    while (Arrays.stream(views).anyMatch(view -> Integer.bitCount(view) < SIZE)) {
      now += random.nextExponential() / SIZE;
      int caller = random.nextInt(SIZE);
      int partner =
          random
              .ints(0, SIZE)
              .filter(other -> other != caller && (views[caller] >> other & 1) != 0)
              .findFirst()
              .orElseThrow();
      views[caller] |= views[partner];
      views[partner] = views[caller];
    }
    return now;
  }

  private static long slowestJoinMs(Trial trial) {
    try (Rig rig = new Rig(trial.seed())) {
      rig.configure("overlay", "links");
      rig.grow(1);
      long slowestMs = 0;
      while (rig.nodes().size() < SIZE) {
        long startMs = rig.timeline().nowMs();
        rig.join(Part.PLAIN, List.of(rig.timeline().pick(rig.nodes())));
        List<Node> nodes = rig.nodes();
        rig.await(
            () ->
                nodes.stream()
                    .allMatch(node -> node.engine().cluster().members().size() == nodes.size()),
            "the views did not converge");
        slowestMs = Math.max(slowestMs, rig.timeline().nowMs() - startMs);
      }
      return slowestMs;
    }
  }
}
