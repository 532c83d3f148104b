package io.anabranch.lab.experiment.placement;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Experiment;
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

/** The paper's figures 6 to 8 and its second table, on whole engines at fewer sites. */
public final class ReplicaPlacement implements Experiment {
  private static final int SETTLED_ROUNDS = 3;
  private static final String FEW_SITES =
      "With so few sites, each alone asks for a hot object often enough to draw a copy";
  private static final String FEW_OBJECTS =
      "Each region prefers just one object, so it is luck how far off that starts";

  /** Before any copy has moved, at the end, and the greatest share that copying had in a round. */
  private record Outcome(
      Hosting.Round before,
      double saving,
      double peakLoad,
      double copies,
      long mostCopies,
      double copying) {}

  @Override
  public String name() {
    return "placement";
  }

  @Override
  public String summary() {
    return "Backbone traffic, peak load and copies when shards follow demand";
  }

  @Override
  public List<String> sources() {
    return List.of(
        "Rabinovich and others, A Dynamic Object Replication and Migration Protocol for an Internet Hosting Service (1999)");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    Backbone backbone = new Backbone(trial.size(2, 4));
    Table table =
        findings.table(
            "One engine at each site, asked 40 times a second",
            "workload",
            "sites",
            "traffic saved",
            "published",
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
      List<Hosting.Round> rounds = play(trial, backbone, workload);
      for (int round = 0; round < rounds.size(); round++) {
        traffic.add(label, round, rounds.get(round).traffic());
        load.add(label, round, rounds.get(round).peakLoad());
      }
      outcomes.put(workload, outcomeOf(rounds));
      addRow(table, workload, backbone, outcomeOf(rounds));
    }
    if (!trial.quick()) {
      // With so many sites, none alone asks for a hot object often enough to draw a copy.
      Backbone wide = new Backbone(7);
      addRow(table, Workload.HOT_PAGES, wide, outcomeOf(play(trial, wide, Workload.HOT_PAGES)));
    }
    judge(findings, outcomes);
  }

  private static void addRow(Table table, Workload workload, Backbone backbone, Outcome outcome) {
    table.row(
        NetworkSettings.labelOf(workload),
        backbone.sites(),
        Figures.percent(outcome.saving),
        Figures.percent(workload.publishedSaving),
        outcome.before.peakLoad(),
        outcome.peakLoad,
        outcome.copies,
        workload.publishedCopies,
        outcome.mostCopies);
  }

  private static List<Hosting.Round> play(Trial trial, Backbone backbone, Workload workload) {
    try (Rig rig = Hosting.rigFor(trial)) {
      Hosting hosting = new Hosting(rig, backbone);
      Workload.Draw draw = workload.over(backbone, hosting.homes(), trial.random());
      List<Hosting.Round> rounds = new ArrayList<>(List.of(hosting.serve(draw)));
      hosting.followDemand();
      for (int left = trial.size(9, 14); left > 0; left--) {
        rounds.add(hosting.serve(draw));
      }
      hosting.awaitReplies();
      return rounds;
    }
  }

  private static Outcome outcomeOf(List<Hosting.Round> rounds) {
    List<Hosting.Round> settled = rounds.subList(rounds.size() - SETTLED_ROUNDS, rounds.size());
    return new Outcome(
        rounds.get(0),
        1
            - settled.stream().mapToDouble(Hosting.Round::traffic).average().orElseThrow()
                / rounds.get(0).traffic(),
        settled.stream().mapToDouble(Hosting.Round::peakLoad).max().orElseThrow(),
        settled.stream().mapToDouble(Hosting.Round::copies).average().orElseThrow(),
        rounds.get(rounds.size() - 1).mostCopies(),
        rounds.stream().mapToDouble(Hosting.Round::copying).max().orElseThrow());
  }

  private static void judge(Findings findings, Map<Workload, Outcome> outcomes) {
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
                Math.abs(outcome.saving - workload.publishedSaving) <= 0.05,
                workload == Workload.REGIONAL ? FEW_OBJECTS : FEW_SITES,
                Figures.percent(outcome.saving)));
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
    double regional = requireNonNull(outcomes.get(Workload.REGIONAL)).copies;
    findings.expect(
        "The regional workload takes the fewest copies",
        regional <= copies.getMin(),
        regional,
        " an object");
    findings.compare(
        "None takes more than 2.62 copies an object",
        copies.getMax() <= 2.62,
        FEW_SITES,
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
