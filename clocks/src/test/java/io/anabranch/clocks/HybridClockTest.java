package io.anabranch.clocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HybridClockTest {
  @Test
  void underAWallClockThatStandsItIsLamports() {
    HybridClock clock = new HybridClock(() -> 0, Duration.ZERO, HybridTime.ZERO);
    assertThat(clock.tick().counter()).isOne();
    assertThat(clock.receive(new HybridTime(0, 4)).counter()).isEqualTo(5);
  }

  @Test
  void aTimeTooFarAheadIsRefusedAndLeavesNoTrace() {
    HybridClock clock = new HybridClock(() -> 100, Duration.ofMillis(10), HybridTime.ZERO);
    assertThatThrownBy(() -> clock.receive(new HybridTime(111, 0)))
        .hasMessageContaining("11 ms ahead");
    assertThat(clock.tick()).isEqualTo(new HybridTime(100, 0));
    assertThat(clock.receive(new HybridTime(105, Long.MAX_VALUE)))
        .isEqualTo(new HybridTime(106, 0));
  }

  @Test
  void afterARestartItGoesOnFromItsLastReading() {
    assertThat(new HybridClock(() -> 5, Duration.ZERO, new HybridTime(9, 2)).tick())
        .isEqualTo(new HybridTime(9, 3));
  }

  @Test
  void bytesSortAsTimesDo() {
    Random random = new Random(1);
    LongSupplier anySize = () -> random.nextLong() >>> (1 + random.nextInt(63));
    List<HybridTime> times =
        Stream.generate(() -> new HybridTime(anySize.getAsLong(), anySize.getAsLong()))
            .limit(2000)
            .sorted()
            .toList();
    assertThat(times).map(HybridTime::encode).isSortedAccordingTo(Arrays::compareUnsigned);
  }
}
