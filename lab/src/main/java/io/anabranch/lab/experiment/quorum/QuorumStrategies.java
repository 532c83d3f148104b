package io.anabranch.lab.experiment.quorum;

import io.anabranch.engine.quorum.Strategy;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Success, messages and latency of the four ways to ask for a quorum. */
public final class QuorumStrategies {
  /** The engine's, and the thesis's where it varies the loss. */
  private static final double DELAY_SHARE = 0.5;

  private static final int COUNTED_TRIES = 5;

  /** The four strategies on one network. */
  private record Round(List<Caller.Outcome> outcomes) {
    static Round of(Trial trial, Internet internet, double delayShare, int requests) {
      return new Round(
          Arrays.stream(Strategy.values())
              .map(
                  strategy ->
                      new Caller(internet, strategy, delayShare, trial.random()).measure(requests))
              .toList());
    }

    Caller.Outcome of(Strategy strategy) {
      return outcomes.get(List.of(Strategy.values()).indexOf(strategy));
    }

    Strategy lowest(ToDoubleFunction<Caller.Outcome> figure) {
      return Collections.min(
          List.of(Strategy.values()),
          Comparator.comparingDouble(strategy -> figure.applyAsDouble(of(strategy))));
    }

    String list(Function<Caller.Outcome, Object> figure) {
      return Arrays.stream(Strategy.values())
          .map(strategy -> strategy.label() + " " + Figures.of(figure.apply(of(strategy))))
          .collect(Collectors.joining(", "));
    }
  }

  private QuorumStrategies() {}

  public static void run(Trial trial, Findings findings) {
    int requests = trial.size(4000, 100_000);
    Table table =
        findings.table(
            "3 of 5 hosts, asking the next after half a timeout",
            "network",
            "strategy",
            "success",
            "messages",
            "latency, ms",
            "messages to fail",
            "ms to fail");
    List<Round> rounds = new ArrayList<>();
    for (Internet internet : List.of(Internet.firstStudy(), Internet.secondStudy())) {
      Round round = Round.of(trial, internet, DELAY_SHARE, requests);
      rounds.add(round);
      for (Strategy strategy : Strategy.values()) {
        Caller.Outcome outcome = round.of(strategy);
        table.row(
            internet.name(),
            strategy.label(),
            Figures.percent(outcome.success()),
            outcome.messages(),
            outcome.latencyMs(),
            outcome.messagesToFail(),
            outcome.msToFail());
      }
    }
    judgeRanks(rounds.get(1), findings);
    compareFigures(rounds.get(0), rounds.get(1), findings);
    varyDelay(trial, requests / 5, findings);
    varyLoss(trial, requests / 4, findings);
  }

  private static void judgeRanks(Round round, Findings findings) {
    findings.expect(
        "Count succeeds most often, then retry, and then the two that ask once",
        round.of(Strategy.COUNT).success() > round.of(Strategy.RETRY).success()
            && round.of(Strategy.RETRY).success()
                > Math.max(
                    round.of(Strategy.NAIVE).success(), round.of(Strategy.RESCHEDULE).success()),
        round.list(outcome -> Figures.percent(outcome.success())));
    findings.expect(
        "Reschedule sends the fewest messages",
        round.lowest(Caller.Outcome::messages) == Strategy.RESCHEDULE,
        round.list(Caller.Outcome::messages));
    findings.expect(
        "Naive is the fastest when it succeeds",
        round.lowest(Caller.Outcome::latencyMs) == Strategy.NAIVE,
        round.list(Caller.Outcome::latencyMs));
  }

  private static void compareFigures(Round first, Round second, Findings findings) {
    compareSuccess("first", first, List.of(0.992, 0.992, 0.998, 0.999), "Unexplained", findings);
    compareSuccess(
        "second",
        second,
        List.of(0.82, 0.82, 0.95, 0.99),
        "Its traces are not published, and it does not say how many replies it needs. With independent failures at their averages, single tries reach 94.2%, and no strategy can pass 98.4%",
        findings);
    double reschedule = second.of(Strategy.RESCHEDULE).messages();
    findings.compare(
        "Reschedule sends under 3.5 messages",
        reschedule < 3.5,
        "Where 80% of messages get through independently, a success takes 3.59 even if none is sent early",
        reschedule);
    double count = second.of(Strategy.COUNT).messages();
    findings.compare(
        "Count sends about 4.5", Figures.isNear(count, 4.5, 0.1), "Unexplained", count);
    double retry = second.of(Strategy.RETRY).messages();
    findings.compare("Retry sends at least 5", retry >= 5, "Unexplained", retry);
    findings.compare(
        "Count is the quickest to fail",
        second.lowest(Caller.Outcome::msToFail) == Strategy.COUNT,
        "Ours gives a host five tries with doubling waits, as the thesis describes; but its own fails after some 6 messages, which is too few for that",
        second.list(Caller.Outcome::msToFail));
  }

  private static void compareSuccess(
      String study, Round round, List<Double> published, String whyNot, Findings findings) {
    findings.compare(
        "In the "
            + study
            + " study they succeed in "
            + published.stream()
                .map(share -> Figures.of(100 * share) + "%")
                .collect(Collectors.joining(", "))
            + ", to within a point",
        IntStream.range(0, published.size())
            .allMatch(i -> Math.abs(round.outcomes.get(i).success() - published.get(i)) <= 0.01),
        whyNot,
        round.list(outcome -> Figures.percent(outcome.success())));
  }

  private static void varyDelay(Trial trial, int requests, Findings findings) {
    Axis delay = Axis.linear("share of a timeout before the next host is asked");
    Plot messages =
        findings.plot("Messages of a success, second study", delay, Axis.linear("messages"));
    Plot latency = findings.plot("Latency of a success, second study", delay, Axis.linear("ms"));
    for (double share :
        trial.size(
            List.of(0.0, 0.25, 0.5, 1.0), List.of(0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.75, 1.0))) {
      Round round = Round.of(trial, Internet.secondStudy(), share, requests);
      for (Strategy strategy : Strategy.values()) {
        messages.add(strategy.label(), share, round.of(strategy).messages());
        latency.add(strategy.label(), share, round.of(strategy).latencyMs());
      }
    }
  }

  private static void varyLoss(Trial trial, int requests, Findings findings) {
    Table table =
        findings.table(
            "Success under even loss",
            "loss",
            "one try, in theory",
            "naive",
            "reschedule",
            "retry",
            "count",
            "five tries, in theory",
            "count's latency, ms");
    Plot plot =
        findings.plot(
            "Success under even loss", Axis.linear("messages lost, %"), Axis.linear("success, %"));
    double furthest = 0;
    double shortfall = 0;
    for (double loss : List.of(0.1, 0.2, 0.3, 0.5, 0.7)) {
      Round round = Round.of(trial, Internet.losing(loss), DELAY_SHARE, requests);
      double once = chanceOfQuorum(1 - loss);
      List<Object> row = new ArrayList<>(List.of(Figures.percent(loss), Figures.percent(once)));
      for (Strategy strategy : Strategy.values()) {
        row.add(Figures.percent(round.of(strategy).success()));
        plot.add(strategy.label(), 100 * loss, 100 * round.of(strategy).success());
      }
      double counted = chanceOfQuorum(1 - Math.pow(loss, COUNTED_TRIES));
      shortfall = Math.max(shortfall, counted - round.of(Strategy.COUNT).success());
      row.add(Figures.percent(counted));
      row.add(round.of(Strategy.COUNT).latencyMs());
      table.row(row.toArray());
      furthest = Math.max(furthest, Math.abs(round.of(Strategy.NAIVE).success() - once));
    }
    findings.expect(
        "Naive succeeds as often as 3 of 5 single tries do, to within 5 points",
        furthest <= 0.05,
        "at most ",
        100 * furthest,
        " points apart");
    findings.expect(
        "Count succeeds as often as five tries each do, to within 5 points",
        shortfall <= 0.05,
        "up to ",
        100 * shortfall,
        " points less");
  }

  private static double chanceOfQuorum(double answers) {
    return IntStream.range(0, 1 << Caller.REPLICAS)
        .map(Integer::bitCount)
        .filter(count -> count >= Caller.NEEDED)
        .mapToDouble(
            count -> Math.pow(answers, count) * Math.pow(1 - answers, Caller.REPLICAS - count))
        .sum();
  }
}
