package io.anabranch.lab.experiment.gossip;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * The paper's second figure: 128 members of 64 keys gossip once a second. From second 15 a message
 * holds 100 deltas. Each member writes once a second, twice from 25 to 75, and stops at 120.
 */
public final class Overload {
  private static final int MEMBERS = 128;
  private static final int KEYS = 64;
  private static final int CAP = 100;
  private static final int CAP_FROM = 15;
  private static final int OVERLOAD_FROM = 25;
  private static final int OVERLOAD_UNTIL = 75;
  private static final int WRITES_UNTIL = 120;
  private static final int GIVE_UP_AT = 400;

  /** Means over the runs. The first is the staleness just before the overload. */
  private record Outcome(
      double calmSeconds, double worstSeconds, double mostStale, double levelAt) {}

  private Overload() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "Overload of 128 members",
            "order",
            "staleness before, s",
            "worst staleness, s",
            "most stale copies",
            "all level at second");
    Plot ages =
        findings.plot("Greatest staleness", Axis.linear("seconds"), Axis.linear("seconds stale"));
    Plot counts = findings.plot("Stale copies", Axis.linear("seconds"), Axis.linear("copies"));
    Map<Order, Outcome> outcomes = new EnumMap<>(Order.class);
    for (Order order : Order.values()) {
      String label = NetworkSettings.labelOf(order);
      SplittableRandom seeds = trial.random();
      List<List<Copies.Staleness>> runs =
          Stream.generate(() -> play(order, seeds.split())).limit(trial.size(1, 5)).toList();
      for (int second = 0; second < runs.get(0).size(); second++) {
        ages.add(label, second, runs.get(0).get(second).seconds());
        counts.add(label, second, (double) runs.get(0).get(second).copies());
      }
      Outcome outcome =
          new Outcome(
              mean(runs, run -> run.get(OVERLOAD_FROM).seconds()),
              mean(
                  runs,
                  run -> run.stream().mapToDouble(Copies.Staleness::seconds).max().orElseThrow()),
              mean(
                  runs,
                  run -> run.stream().mapToDouble(Copies.Staleness::copies).max().orElseThrow()),
              mean(runs, run -> run.size() - 1));
      outcomes.put(order, outcome);
      table.row(
          label, outcome.calmSeconds, outcome.worstSeconds, outcome.mostStale, outcome.levelAt);
    }
    judge(findings, outcomes);
  }

  private static void judge(Findings findings, Map<Order, Outcome> outcomes) {
    Outcome depth = requireNonNull(outcomes.get(Order.SCUTTLE_DEPTH));
    Outcome breadth = requireNonNull(outcomes.get(Order.SCUTTLE_BREADTH));
    Outcome oldest = requireNonNull(outcomes.get(Order.PRECISE_OLDEST));
    Outcome newest = requireNonNull(outcomes.get(Order.PRECISE_NEWEST));
    findings.expect(
        "Depth is better than breadth in staleness and in stale copies",
        depth.worstSeconds < breadth.worstSeconds && depth.mostStale < breadth.mostStale,
        depth.worstSeconds,
        " s against ",
        breadth.worstSeconds,
        ", and ",
        depth.mostStale,
        " copies against ",
        breadth.mostStale);
    findings.expect(
        "Depth is less stale than precise-newest, and leaves fewer stale copies than precise-oldest",
        depth.worstSeconds < newest.worstSeconds && depth.mostStale < oldest.mostStale,
        depth.worstSeconds,
        " s against ",
        newest.worstSeconds,
        ", and ",
        depth.mostStale,
        " copies against ",
        oldest.mostStale);
    findings.compare(
        "Precise-newest has the greatest staleness and the fewest stale copies",
        outcomes.values().stream()
            .allMatch(
                each ->
                    each.worstSeconds <= newest.worstSeconds && each.mostStale >= newest.mostStale),
        "Unexplained",
        newest.worstSeconds,
        " s and ",
        newest.mostStale,
        " copies");
    findings.compare(
        "Precise-oldest has the most stale copies",
        outcomes.values().stream().allMatch(each -> each.mostStale <= oldest.mostStale),
        "Unexplained",
        oldest.mostStale);
    findings.compare(
        "Before the overload a write spreads in about 5 or 6 rounds",
        depth.calmSeconds >= 4.5 && depth.calmSeconds <= 6.5,
        "That is the slowest of all writes under way, and not a typical one",
        "the stalest copy is ",
        depth.calmSeconds,
        " rounds old");
  }

  /** Returns the staleness at each second, until all are level. */
  private static List<Copies.Staleness> play(Order order, SplittableRandom random) {
    Gossipers group = new Gossipers(new Copies(MEMBERS, KEYS), order, random.split());
    List<Copies.Staleness> bySecond = new ArrayList<>(List.of(group.copies.stalenessAt(0)));
    for (int second = 0; second < WRITES_UNTIL || bySecond.get(second).copies() > 0; second++) {
      Violation.require(
          second < GIVE_UP_AT, Violation.Kind.CONVERGENCE, () -> order + " did not converge");
      int cap = second < CAP_FROM ? Integer.MAX_VALUE : CAP;
      int rate = second >= OVERLOAD_FROM && second < OVERLOAD_UNTIL ? 2 : 1;
      for (int member = 0; member < MEMBERS; member++) {
        for (int write = 0; write < rate && second < WRITES_UNTIL; write++) {
          group.write(member, random.nextInt(KEYS), second + (double) member / MEMBERS);
        }
        int partner = (member + random.nextInt(1, MEMBERS)) % MEMBERS;
        group.send(partner, member, cap);
        group.send(member, partner, cap);
      }
      bySecond.add(group.copies.stalenessAt(second + 1));
    }
    return bySecond;
  }

  private static <T> double mean(List<T> runs, ToDoubleFunction<T> figure) {
    return runs.stream().mapToDouble(figure).average().orElseThrow();
  }
}
