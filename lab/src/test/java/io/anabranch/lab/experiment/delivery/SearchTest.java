package io.anabranch.lab.experiment.delivery;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class SearchTest {
  @Test
  void everyOrderAndEveryHistoryIsListedOnce() {
    assertThat(Schedule.repeating(3, 2, false)).hasSize(720 / 8).doesNotHaveDuplicates();
    assertThat(Schedule.mixing(3)).hasSize(6 * 8).doesNotHaveDuplicates();
    // The second write is at the same site, or at another that has or has not seen the first.
    assertThat(History.all(2, 4)).hasSize(3 * 4 * 4).doesNotHaveDuplicates();
  }

  @Test
  void duplicatesBreakACounterOfOperationsAndNotTheEngines() {
    List<History> histories = History.all(1, 1);
    List<Schedule> twice = Schedule.repeating(1, 2, false);
    assertThat(
            Search.<OperationCounter>run(origin -> new OperationCounter(), histories, twice)
                .divergent())
        .isOne();
    KeyType counter = KeyType.all().get(1);
    assertThat(Search.<EngineCopy>run(origin -> new EngineCopy(counter, origin), histories, twice))
        .isEqualTo(new Search.Result(1, 1, 2, 0, null));
  }
}
