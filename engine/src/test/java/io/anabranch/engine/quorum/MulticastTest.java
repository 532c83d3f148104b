package io.anabranch.engine.quorum;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Replicas 1 to 4 are predicted to take 20, 40, 60 and 80 ms, and so time out after 60, 120, 180
 * and 240.
 */
class MulticastTest {
  @Test
  void naiveSendsToAllAtOnceAndNeverAgain() {
    assertThat(sends(Strategy.NAIVE, 0.5))
        .containsExactly("1@0", "2@0", "3@0", "4@0", "failed@180");
  }

  @Test
  void rescheduleAsksTheNextAfterADelayOrAFailure() {
    assertThat(sends(Strategy.RESCHEDULE, 0.25))
        .containsExactly("1@0", "2@0", "3@30", "4@60", "failed@210");
  }

  @Test
  void retryRepeatsWithDoublingWaitsUntilEachHasFailedOnce() {
    assertThat(sends(Strategy.RETRY, 0.5))
        .startsWith("1@0", "2@0", "1@60", "3@60", "2@120", "4@150", "1@180")
        .contains("1@360")
        .endsWith("failed@390");
  }

  @Test
  void countGivesEachReplicaFiveTries() {
    List<String> sends = sends(Strategy.COUNT, 0.5);

    assertThat(sends)
        .filteredOn(send -> send.startsWith("1@"))
        .containsExactly("1@0", "1@60", "1@180", "1@360", "1@660");
    assertThat(sends).filteredOn(send -> send.startsWith("3@")).hasSize(5);
  }

  @ParameterizedTest
  @EnumSource(value = Strategy.class, names = "NAIVE", mode = EnumSource.Mode.EXCLUDE)
  void whenTheBestAnswerInTimeNoOtherIsAsked(Strategy strategy) {
    Multicast<Integer> multicast = multicast(strategy, 0.5);

    assertThat(multicast.due(0)).containsExactly(1, 2);
    multicast.answered(1, 20);
    multicast.answered(1, 20);
    assertThat(multicast.isMet()).isFalse();
    multicast.answered(2, 40);
    assertThat(multicast.isMet()).isTrue();
    assertThat(multicast.due(1000)).isEmpty();
  }

  @Test
  void thePredictorRanksAFastReplicaThatFailsBelowASlowerOne() {
    Predictor flaky = new Predictor(1000);
    flaky.answered(20);
    flaky.answered(40);
    assertThat(flaky.expectedMs()).isCloseTo(21, within(1e-9));
    assertThat(flaky.timeoutMs()).isEqualTo(63);

    IntStream.range(0, 10).forEach(i -> flaky.failed());
    assertThat(flaky.expectedMs()).isGreaterThan(new Predictor(30).expectedMs());
  }

  @Test
  void lostFirstTriesDoNotDriveTheTimeoutUp() {
    Predictor predictor = new Predictor(20);
    for (int request = 0; request < 200; request++) {
      Multicast<Integer> multicast =
          new Multicast<>(Strategy.COUNT, List.of(1), replica -> predictor, 1, 0.5);
      long timeoutMs = predictor.timeoutMs();
      multicast.due(0);
      assertThat(multicast.due(timeoutMs)).containsExactly(1);
      multicast.answered(1, timeoutMs + 20);
    }
    assertThat(predictor.timeoutMs()).isEqualTo(60);
  }

  /** What is sent when no replica ever answers. */
  private static List<String> sends(Strategy strategy, double delayShare) {
    Multicast<Integer> multicast = multicast(strategy, delayShare);
    List<String> sends = new ArrayList<>();
    for (long nowMs = 0; nowMs < 100_000; nowMs++) {
      for (int replica : multicast.due(nowMs)) {
        sends.add(replica + "@" + nowMs);
      }
      if (multicast.isExhausted()) {
        sends.add("failed@" + nowMs);
        break;
      }
    }
    return sends;
  }

  private static Multicast<Integer> multicast(Strategy strategy, double delayShare) {
    return new Multicast<>(
        strategy, List.of(3, 1, 4, 2), replica -> new Predictor(20.0 * replica), 2, delayShare);
  }
}
