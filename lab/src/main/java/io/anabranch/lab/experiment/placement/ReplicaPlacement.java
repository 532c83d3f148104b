package io.anabranch.lab.experiment.placement;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** The paper's figures 6 to 8 and its second table, on whole engines at fewer sites. */
public final class ReplicaPlacement {
  private static final int SETTLED_ROUNDS = 3;
  private static final String FEW_SITES =
      "The paper's hot pages have some 17 copies each, and on so small a map that many reach nearly every site";

  /** The first round is from before any copy has moved. */
  private record Outcome(
      List<Hosting.Round> rounds, double savingByOwnCopies, long needlessCopies) {
    double saving() {
      return 1 - settled(Hosting.Round::traffic).getAverage() / rounds.get(0).traffic();
    }

    double peakLoad() {
      return settled(Hosting.Round::peakLoad).getMax();
    }

    double copies() {
      return settled(Hosting.Round::copies).getAverage();
    }

    /** The greatest share that making copies had of a round's bytes. */
    double copying() {
      return rounds.stream().mapToDouble(Hosting.Round::copying).max().orElseThrow();
    }

    private DoubleSummaryStatistics settled(ToDoubleFunction<Hosting.Round> figure) {
      return rounds.stream()
          .skip(rounds.size() - SETTLED_ROUNDS)
          .mapToDouble(figure)
          .summaryStatistics();
    }
  }

  private ReplicaPlacement() {}

  public static void run(Trial trial, Findings findings) {
    Backbone backbone = new Backbone(trial.size(2, 4));
    Table table =
        findings.table(
            "One engine at each site, asked 40 times a second",
            "workload",
            "sites",
            "traffic saved",
            "published",
            "by own copies alone",
            "peak load before",
            "after",
            "copies",
            "published",
            "most");
    Plot traffic =
        findings.plot(
            "Backbone traffic",
            Axis.linear("decisions"),
            Axis.linear("bytes times hops, for each request"));
    Plot load =
        findings.plot(
            "Load of the busiest engine",
            Axis.linear("decisions"),
            Axis.linear("requests a second"));
    Map<Workload, Outcome> outcomes = new EnumMap<>(Workload.class);
    for (Workload workload : Workload.values()) {
      String label = NetworkSettings.labelOf(workload);
      Outcome outcome = play(trial, backbone, workload);
      List<Hosting.Round> rounds = outcome.rounds;
      for (int round = 0; round < rounds.size(); round++) {
        traffic.add(label, round, rounds.get(round).traffic());
        load.add(label, round, rounds.get(round).peakLoad());
      }
      outcomes.put(workload, outcome);
      addRow(table, workload, backbone, outcome);
    }
    if (!trial.quick()) {
      // Here a hot object's copies no longer reach every site.
      Backbone wide = new Backbone(7);
      addRow(table, Workload.HOT_PAGES, wide, play(trial, wide, Workload.HOT_PAGES));
    }
    judgeTraffic(findings, outcomes);
    judgeLoadAndCopies(findings, outcomes);
  }

  private static void addRow(Table table, Workload workload, Backbone backbone, Outcome outcome) {
    table.row(
        NetworkSettings.labelOf(workload),
        backbone.sites(),
        Figures.percent(outcome.saving()),
        Figures.percent(workload.publishedSaving),
        Figures.percent(outcome.savingByOwnCopies),
        outcome.rounds.get(0).peakLoad(),
        outcome.peakLoad(),
        outcome.copies(),
        workload.publishedCopies,
        outcome.rounds.get(outcome.rounds.size() - 1).mostCopies());
  }

  private static Outcome play(Trial trial, Backbone backbone, Workload workload) {
    try (Rig rig = Hosting.rigFor(trial)) {
      Hosting hosting = new Hosting(rig, backbone);
      Workload.Draw draw = workload.over(backbone, hosting.homes(), trial.random());
      List<Hosting.Round> rounds = new ArrayList<>(List.of(hosting.serve(draw)));
      hosting.followDemand();
      for (int left = trial.size(9, 14); left > 0; left--) {
        rounds.add(hosting.serve(draw));
      }
      hosting.awaitReplies();
      return new Outcome(rounds, hosting.savingByOwnCopies(), hosting.needlessCopies());
    }
  }

  private static void judgeTraffic(Findings findings, Map<Workload, Outcome> outcomes) {
    DoubleSummaryStatistics savings =
        outcomes.values().stream().mapToDouble(Outcome::saving).summaryStatistics();
    findings.expect(
        "Backbone traffic falls by more than half on every workload",
        savings.getMin() > 0.5,
        Figures.percent(savings.getMin()),
        " to ",
        Figures.percent(savings.getMax()));
    outcomes.forEach(
        (workload, outcome) ->
            findings.compare(
                "On "
                    + NetworkSettings.labelOf(workload)
                    + " it falls by "
                    + Figures.percent(workload.publishedSaving)
                    + ", to 5 points",
                Math.abs(outcome.saving() - workload.publishedSaving) <= 0.05,
                whySavingDiffers(workload, outcome),
                Figures.percent(outcome.saving())));
    double shortfall =
        outcomes.values().stream()
            .mapToDouble(each -> each.savingByOwnCopies - each.saving())
            .max()
            .orElseThrow();
    findings.expect(
        "It falls as far as with a copy at each site that alone asks often enough, to 5 points",
        shortfall <= 0.05,
        "at worst ",
        100 * shortfall,
        " points less");
  }

  private static String whySavingDiffers(Workload workload, Outcome outcome) {
    if (workload == Workload.REGIONAL) {
      return Figures.phrase(
          "Each region prefers just one object, and from where those start a copy at each of its sites saves ",
          Figures.percent(outcome.savingByOwnCopies));
    }
    return outcome.saving() > workload.publishedSaving ? FEW_SITES : "Unexplained";
  }

  private static void judgeLoadAndCopies(Findings findings, Map<Workload, Outcome> outcomes) {
    double peak = outcomes.values().stream().mapToDouble(Outcome::peakLoad).max().orElseThrow();
    findings.expect(
        "Hot spots go: the busiest engine ends under the high watermark of "
            + Hosting.HIGH_WATERMARK,
        peak < Hosting.HIGH_WATERMARK,
        "at most ",
        peak,
        " requests a second");
    DoubleSummaryStatistics copies =
        outcomes.values().stream().mapToDouble(Outcome::copies).summaryStatistics();
    double regional = requireNonNull(outcomes.get(Workload.REGIONAL)).copies();
    findings.expect(
        "The regional workload takes the fewest copies",
        regional <= copies.getMin(),
        regional,
        " an object");
    long needless = outcomes.values().stream().mapToLong(Outcome::needlessCopies).sum();
    findings.expect(
        "An object that is seldom asked for keeps one copy",
        needless == 0,
        needless,
        " copies more");
    findings.compare(
        "None takes more than 2.62 copies an object",
        copies.getMax() <= 2.62,
        requireNonNull(outcomes.get(Workload.HOT_SITES)).copies() == copies.getMax()
            ? "Whole sites are hot, which here is an eighth of them and in the paper a tenth"
            : "Unexplained",
        "at most ",
        copies.getMax());
    double copying = outcomes.values().stream().mapToDouble(Outcome::copying).max().orElseThrow();
    findings.compare(
        "Making copies is always under 2.5% of the traffic",
        copying < 0.025,
        "Hot objects get copies at all sites within a few intervals, and that leaves little other traffic",
        "at most ",
        Figures.percent(copying),
        " in one interval");
  }
}
