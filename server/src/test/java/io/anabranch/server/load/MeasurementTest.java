package io.anabranch.server.load;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class MeasurementTest {
  private static final long MS = 1_000_000;

  @Test
  void aStallAtAFixedRateCountsForEveryRequestThatWasDueInIt() {
    Schedule schedule = new Schedule(1000, 10_000 * MS, Long.MAX_VALUE);
    Measurement measured = new Measurement(schedule);
    for (long number = 0, now = 0; number < 10_000; number++) {
      long due = schedule.dueNanos(number, now);
      now = Math.max(now, due) + (number == 2000 ? 1000 * MS : 1000);
      measured.record(true, true, due, now);
    }

    assertThat(measured.reads().getValueAtPercentile(50)).isEqualTo(1);
    assertThat(measured.reads().getValueAtPercentile(95)).isBetween(490_000L, 510_000L);
    assertThat(measured.unsent()).isZero();
  }

  @Test
  void aStallFlatOutCountsForTheRequestsThatItKeptFromBeingSent() {
    Measurement measured = new Measurement(Schedule.flatOut(9001));
    for (long number = 0, now = 0; number <= 9000; number++) {
      long sent = now;
      now += number == 2000 ? 1000 * MS : MS;
      measured.record(false, true, sent, now);
    }

    assertThat(measured.writes().getValueAtPercentile(95)).isBetween(490_000L, 510_000L);
    assertThat(measured.perSecond()).isBetween(900.0, 901.0);
  }

  @Test
  void aServerThatIsTooSlowLeavesRequestsUnsent() {
    Measurement measured = new Measurement(new Schedule(100, 1000 * MS, Long.MAX_VALUE));
    measured.record(true, false, 0, 1000 * MS);

    assertThat(measured.unsent()).isEqualTo(99);
    assertThat(measured.misses()).isEqualTo(1);
  }
}
