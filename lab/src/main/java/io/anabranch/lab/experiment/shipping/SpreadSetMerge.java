package io.anabranch.lab.experiment.shipping;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.Stream;

/**
 * Deftu's merge: one site adds random 32-byte members to a set of 16 shards, and the other then
 * pulls them, over and over. Here the sites have five nodes and two, and take turns. A rate needs
 * real time, so this one figure depends on the machine.
 */
public final class SpreadSetMerge {
  private static final int MEMBER_BYTES = 32;
  private static final int PUBLISHED_RATE = 125_000;
  private static final String SET = "spread:set";

  private SpreadSetMerge() {}

  public static void run(Trial trial, Findings findings) {
    int each = trial.size(25_000, 200_000);
    Table table =
        findings.table(
            "Merging a spread set; one thread runs both sites",
            "nodes that add",
            "nodes that pull",
            "members there",
            "bytes a member",
            "members a CPU second");
    DoubleSummaryStatistics bytes = new DoubleSummaryStatistics();
    List<Double> rates = new ArrayList<>();
    long missing = 0;
    try (Rig rig = new Rig(trial.seed())) {
      List<List<Node>> sites = start(rig);
      for (int round = 1; round <= trial.size(4, 6); round++) {
        List<Node> adding = sites.get((round + 1) % 2);
        List<Node> pulling = sites.get(round % 2);
        rig.pipeline(
            adding.get(0),
            Stream.generate(() -> List.of("SADD", SET, rig.randomText(MEMBER_BYTES)))
                .limit(each)
                .toList());
        long before = rig.count(pulling.get(0), "SCARD", SET);
        long bytesBefore = rig.network().bytesSent();
        long startNanos = cpuNanos();
        pulling.forEach(node -> rig.call(node, "AB.SYNC"));
        rig.awaitRest();
        rates.add(each * 1e9 / (cpuNanos() - startNanos));
        double bytesPerMember = (double) (rig.network().bytesSent() - bytesBefore) / each;
        bytes.accept(bytesPerMember);
        long after = rig.count(pulling.get(0), "SCARD", SET);
        missing += Math.abs(after - before - each);
        table.row(adding.size(), pulling.size(), after, bytesPerMember, rates.get(round - 1));
      }
    }
    findings.expect(
        "Each merge brings every new member, from the larger site and from the smaller",
        missing == 0,
        missing,
        " too few or too many");
    findings.expect(
        "A merge costs what is new, however large the set: bytes for each member stay within 25%",
        bytes.getMax() <= 1.25 * bytes.getMin(), bytes.getMin(), " to ", bytes.getMax());
    double last = rates.get(rates.size() - 1);
    findings.compare(
        "A merge takes in at least 125,000 members a second",
        last >= PUBLISHED_RATE,
        "The thesis had three machines and 16 threads; this is one thread",
        last,
        " in the last round");
  }

  private static List<List<Node>> start(Rig rig) {
    List<Node> large = Stream.generate(() -> rig.joinAt("large")).limit(5).toList();
    List<Node> small = Stream.generate(() -> rig.joinAt("small")).limit(2).toList();
    rig.setDelays((one, other) -> one < large.size() == other < large.size() ? 0 : 20);
    rig.call(
        large.get(0),
        "AB.SCOPE CREATE spread PREFIX spread: SHARDS 16 REPLICAS 1 PER-SITE SPREAD-SETS"
            .split(" ", -1));
    rig.awaitRest();
    rig.pause(small, large);
    rig.timeline().run(1000);
    return List.of(large, small);
  }

  private static long cpuNanos() {
    return ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
  }
}
