package io.anabranch.lab.experiment.delivery;

import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * Strong eventual consistency of the real types, for all small histories. Bounded checking, and no
 * proof.
 */
public final class DeliveryOrders {
  private static final int MOST_WRITES = 3;

  private DeliveryOrders() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            "States that differ from another with the same writes",
            "type",
            "writes",
            "histories",
            "schedules",
            "states",
            "divergent");
    Plot plot =
        findings.plot(
            "How far the search went",
            Axis.linear("writes in a history"),
            Axis.log("states checked"));
    for (KeyType type : KeyType.all()) {
      List<Search.Result> results = new ArrayList<>();
      for (int writes = 1; writes <= MOST_WRITES; writes++) {
        Search.Result result =
            Search.<EngineCopy>run(
                origin -> new EngineCopy(type, origin),
                History.all(writes, type.operations().size()),
                schedules(trial, writes));
        results.add(result);
        plot.add(type.name(), writes, (double) result.states());
        table.row(
            type.name(),
            writes,
            result.histories(),
            result.schedules(),
            result.states(),
            result.divergent());
      }
      Optional<String> failure =
          results.stream().map(Search.Result::firstFailure).filter(Objects::nonNull).findFirst();
      long states = results.stream().mapToLong(Search.Result::states).sum();
      findings.expect(
          "The same writes give the same " + type.name(),
          failure.isEmpty() && states > 0,
          failure.orElse(Figures.phrase("in all ", states, " states")));
    }
    Search.Result once = countByOperations(1);
    Search.Result twice = countByOperations(2);
    table.row(
        "counter that sends \"add one\"",
        MOST_WRITES,
        twice.histories(),
        twice.schedules(),
        twice.states(),
        twice.divergent());
    findings.expect(
        "The same search finds that duplicates break a counter that sends its operations",
        twice.divergent() > 0 && once.divergent() == 0,
        twice.divergent(),
        " divergent states with duplicates, and ",
        once.divergent(),
        " without");
  }

  /** A quick run leaves out the longest histories' repeated messages. */
  private static List<Schedule> schedules(Trial trial, int writes) {
    List<Schedule> schedules = new ArrayList<>(Schedule.mixing(writes));
    if (writes < MOST_WRITES || !trial.quick()) {
      schedules.addAll(Schedule.repeating(writes, 2, false));
      schedules.addAll(Schedule.repeating(writes, 2, true));
    }
    return schedules;
  }

  /**
   * It has no causal delivery, so it is given only the history in which no write has seen another.
   */
  private static Search.Result countByOperations(int times) {
    List<History> concurrent =
        History.all(MOST_WRITES, 1).stream()
            .filter(history -> history.writes().stream().allMatch(write -> write.seen() == 0))
            .toList();
    return Search.<OperationCounter>run(
        origin -> new OperationCounter(),
        concurrent,
        Schedule.repeating(MOST_WRITES, times, false));
  }
}
