package io.anabranch.lab.experiment.group;

import static java.util.Objects.requireNonNull;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Swift's seventh figure: a newcomer fetches 5,000 registrations of each registry. The baseline is
 * the same engine, told to sync with one after another.
 */
public final class ParallelCatchUp {
  private static final double PUBLISHED = 1.23;

  /** Whose line is limited, and whether the newcomer has nothing at all. */
  private record Setting(boolean limitsRegistries, boolean isEmpty) {}

  private static final Setting AS_IN_PAPER = new Setting(false, true);
  private static final Setting BEST_CASE = new Setting(true, false);

  /** A line stays limited, so those of the registries come last. */
  private static final List<Setting> SETTINGS =
      List.of(AS_IN_PAPER, new Setting(false, false), new Setting(true, true), BEST_CASE);

  private ParallelCatchUp() {}

  public static void run(Trial trial, Findings findings) {
    int each = trial.size(1000, 5000);
    Table table =
        findings.table(
            "Fetching " + Figures.of(each) + " registrations of each registry",
            "registries",
            "10 Mbit/s at",
            "the newcomer is",
            "one by one, ms",
            "at once, ms",
            "speed-up");
    Map<Setting, Double> withMost = new HashMap<>();
    for (int count : trial.size(List.of(10), List.of(3, 6, 10))) {

      try (Rig rig = new Rig(trial.seed())) {
        Registries registries = new Registries(rig, count, each, SETTINGS.size());
        for (Setting setting : SETTINGS) {
          long oneByOneMs = catchUpMs(rig, registries, setting, false);
          long atOnceMs = catchUpMs(rig, registries, setting, true);
          withMost.put(setting, (double) oneByOneMs / atOnceMs);
          table.row(
              count,
              setting.limitsRegistries ? "each registry" : "the newcomer",
              setting.isEmpty ? "empty" : "returning",
              oneByOneMs,
              atOnceMs,
              (double) oneByOneMs / atOnceMs);
        }
      }
    }
    double best = requireNonNull(withMost.get(BEST_CASE));
    double asInPaper = requireNonNull(withMost.get(AS_IN_PAPER));
    findings.expect(
        "With bandwidth to spare at a returning node, ten sessions at once are at least 1.23 times as fast",
        best >= PUBLISHED,
        best,
        " times");
    findings.compare(
        "For an empty node on one shared Ethernet they are 1.23 times as fast, to 10%",
        Figures.isNear(asInPaper, PUBLISHED, 0.1),
        "Computing takes no simulated time, so either way fills the line; and an empty node takes one bundle from one peer",
        asInPaper,
        " times");
  }

  private static long catchUpMs(Rig rig, Registries registries, Setting setting, boolean atOnce) {
    Node newcomer = registries.nextNewcomer(setting.isEmpty);
    for (Node node : setting.limitsRegistries ? registries.members : List.of(newcomer)) {
      rig.network().setLine(node.address, Registries.BYTES_PER_MS);
    }
    return registries.catchUpMs(newcomer, atOnce);
  }
}
