package io.anabranch.lab.experiment.gossip;

import io.anabranch.engine.gossip.Gossip;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The time, size and suspicions of gossip, up to a thousand members. */
public final class ClusterSize {
  private static final int SPEAKERS = 8;
  private static final int SMALL_CAP_BYTES = 4096;
  private static final int LARGEST = 1000;

  private record Outcome(double seconds, double suspected) {}

  private ClusterSize() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "One exchange a member and second",
            "members",
            "cap",
            "seconds to all",
            "over log2 n",
            "largest message",
            "bytes/s a member",
            "falsely suspected",
            "seconds to suspect");
    Plot plot = findings.plot("Time until all know", Axis.log("members"), Axis.linear("seconds"));
    int cap = new NetworkSettings().gossipBytes();
    List<Double> perDoubling = new ArrayList<>();
    boolean keptCap = true;
    double suspected = 0;
    for (int size : trial.size(List.of(16, 64, 250), List.of(16, 32, 64, 125, 250, 500, LARGEST))) {
      Crowd crowd = new Crowd(size, cap, trial.seed());
      Outcome outcome = measure(crowd, size, cap, table);
      plot.add("cap of " + cap + " bytes", size, outcome.seconds);
      perDoubling.add(outcome.seconds / log2(size));
      suspected = Math.max(suspected, outcome.suspected);
      keptCap &= crowd.largestBytes() <= cap;
    }
    int size = trial.size(250, LARGEST);
    int smallCap = SMALL_CAP_BYTES * size / LARGEST;
    Crowd squeezed = new Crowd(size, smallCap, trial.seed());
    plot.add(
        "cap of " + smallCap + " bytes", size, measure(squeezed, size, smallCap, table).seconds);
    double most = Collections.max(perDoubling);
    findings.expect(
        "The time to reach everyone grows with log n: over log2 n it stays within 1.5 times that of the smallest cluster",
        most <= 1.5 * perDoubling.get(0),
        perDoubling.get(0),
        " s at the smallest, and at most ",
        most,
        " s");
    findings.expect(
        "With the default cap no live member is suspected",
        suspected == 0,
        Figures.percent(suspected),
        " of all pairs");
    findings.expect(
        "No message is over its cap, also where the digest alone would be",
        keptCap && squeezed.largestBytes() <= smallCap,
        squeezed.largestBytes(),
        " of ",
        smallCap,
        " bytes with ",
        size,
        " members");
  }

  private static Outcome measure(Crowd crowd, int size, int cap, Table table) {
    crowd.run(20 * Gossip.ROUND_MS);
    double seconds = crowd.secondsToReachAll(SPEAKERS);
    double suspected = crowd.falselySuspected();
    table.row(
        size,
        cap,
        seconds,
        seconds / log2(size),
        crowd.largestBytes(),
        crowd.bytesPerMemberSecond(),
        Figures.percent(suspected),
        crowd.secondsToSuspect(size / 3));
    return new Outcome(seconds, suspected);
  }

  private static double log2(int size) {
    return Math.log(size) / Math.log(2);
  }
}
