package io.anabranch.lab.experiment.group;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;

/**
 * Swift's seventh figure: a newcomer fetches 5,000 registrations of each registry. The baseline is
 * the same engine, told to sync with one after another.
 */
final class ParallelCatchUp {
  private static final double PUBLISHED = 1.23;

  /**
   * Whose line is limited, and whether the newcomer has nothing at all. The first is the paper's.
   */
  private record Setting(boolean limitsRegistries, boolean isEmpty) {}

  /** A line stays limited, so those of the registries come last. */
  private static final List<Setting> SETTINGS =
      List.of(
          new Setting(false, true),
          new Setting(false, false),
          new Setting(true, true),
          new Setting(true, false));

  private ParallelCatchUp() {}

  static void run(Trial trial, Findings findings) {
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
    List<Double> speedUps = new ArrayList<>();
    for (int count : trial.size(List.of(10), List.of(3, 6, 10))) {
      speedUps.clear();
      try (Rig rig = new Rig(trial.seed())) {
        Registries registries = new Registries(rig, count, each, SETTINGS.size());
        for (Setting setting : SETTINGS) {
          long oneByOneMs = catchUpMs(rig, registries, setting, false);
          long atOnceMs = catchUpMs(rig, registries, setting, true);
          speedUps.add((double) oneByOneMs / atOnceMs);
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
    findings.expect(
        "With bandwidth to spare at a returning node, ten sessions at once are at least 1.23 times as fast",
        speedUps.get(3) >= PUBLISHED,
        speedUps.get(3),
        " times");
    findings.compare(
        "For an empty node on one shared Ethernet they are 1.23 times as fast, to 10%",
        Figures.isNear(speedUps.get(0), PUBLISHED, 0.1),
        "Computing takes no simulated time, so either way fills the line; and an empty node takes one bundle from one peer",
        speedUps.get(0),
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
