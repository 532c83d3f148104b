package io.anabranch.clocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RefusalsTest {
  private static final Map<String, UnaryOperator<byte[]>> ROUND_TRIPS =
      Map.of(
          "tree", bytes -> IntervalTreeClock.decode(bytes).encode(),
          "stamp", bytes -> VersionStamp.decode(bytes).encode(),
          "map", bytes -> MapClock.decode(bytes).encode(),
          "vector", bytes -> VersionVector.decode(bytes).encode(),
          "dotted", bytes -> DottedVersionVector.decode(bytes).encode(),
          "hybrid", bytes -> HybridTime.decode(bytes).encode());

  private static final Map<String, byte[]> SAMPLES =
      Map.of(
          "tree", busy(IntervalTreeClock.seed()),
          "stamp", busy(VersionStamp.seed()),
          "map", busy(MapClock.seed()),
          "vector", VersionVector.upTo(-7, Long.MAX_VALUE).encode(),
          "dotted", new DottedVersionVector(new Dot(1, 9), VersionVector.upTo(1, 7)).encode(),
          "hybrid", new HybridTime(1_700_000_000_000L, 3).encode());

  @ParameterizedTest
  @ValueSource(strings = {"tree", "stamp", "map", "vector", "dotted", "hybrid"})
  void damagedBytesAreRefusedOrAreJustAnotherClock(String kind) {
    byte[] sample = SAMPLES.get(kind);
    assertThat(accepts(kind, sample)).isTrue();
    for (int length = 0; length < sample.length + 3; length++) {
      assertThat(accepts(kind, Arrays.copyOf(sample, length))).isEqualTo(length == sample.length);
    }
    Random random = new Random(1);
    int refused = 0;
    for (int run = 0; run < 3000; run++) {
      byte[] damaged = sample.clone();
      damaged[random.nextInt(damaged.length)] ^= (byte) random.nextInt(256);
      refused += accepts(kind, damaged) ? 0 : 1;
    }
    assertThat(refused).isPositive();
    for (int filler = 0; filler < 256; filler++) {
      byte[] endless = new byte[50_000];
      Arrays.fill(endless, (byte) filler);
      assertThat(accepts(kind, endless)).isFalse();
    }
  }

  @Test
  void inputThatIsTooDeepIsNamedAsSuch() {
    byte[] leftwards = new byte[1000];
    Arrays.fill(leftwards, (byte) 0b10101010);
    byte[] longString = new BitWriter().number(1).number(ForkingClock.MAX_DEPTH + 1).finish();
    assertThatThrownBy(() -> IntervalTreeClock.decode(leftwards)).hasMessageContaining("deeper");
    assertThatThrownBy(() -> IntervalTreeClock.decode(new byte[1000]))
        .hasMessageContaining("deeper");
    assertThatThrownBy(() -> VersionStamp.decode(leftwards)).hasMessageContaining("deeper");
    assertThatThrownBy(() -> MapClock.decode(longString)).hasMessageContaining("deeper");
  }

  @Test
  void countsThatOverflowTogetherAreRefused() {
    BitWriter out = new BitWriter().bits(0b001, 3).bits(0b01100, 5);
    byte[] bytes = out.bit(true).number(Long.MAX_VALUE).bit(true).number(1).finish();
    assertThatThrownBy(() -> IntervalTreeClock.decode(bytes)).hasMessageContaining("63 bits");
  }

  @Test
  void theDeepestClockThatCanBeMadeCanBeDecoded() {
    deepest(IntervalTreeClock.seed(), IntervalTreeClock::decode);
    deepest(VersionStamp.seed(), VersionStamp::decode);
    deepest(MapClock.seed(), MapClock::decode);
  }

  @Test
  void anIdentityCannotBeUsedTwiceOrDoneWithout() {
    twice(IntervalTreeClock.seed());
    twice(VersionStamp.seed());
    twice(MapClock.seed());
    assertThatThrownBy(IntervalTreeClock.seed().peek()::event)
        .isInstanceOf(IllegalStateException.class);
    assertThatThrownBy(MapClock.seed().peek()::event).isInstanceOf(IllegalStateException.class);
  }

  private static <C extends ForkingClock<C>> void twice(C seed) {
    C half = seed.fork().left().event();
    C quarter = half.fork().right().event();
    assertThatThrownBy(() -> half.join(quarter)).hasMessageContaining("overlap");
    assertThatThrownBy(() -> half.sync(half)).hasMessageContaining("overlap");
    assertThat(half.joinOverlapping(quarter).covers(quarter)).isTrue();
  }

  private static <C extends ForkingClock<C>> void deepest(C seed, Function<byte[], C> decode) {
    C clock = seed;
    for (int depth = 0; depth < ForkingClock.MAX_DEPTH; depth++) {
      clock = clock.fork().right();
    }
    C last = clock.event();
    assertThat(decode.apply(last.encode()))
        .isEqualTo(last)
        .hasSameHashCodeAs(last)
        .hasToString(last.toString());
    assertThat(last.joinOverlapping(last.event()).compare(clock)).isEqualTo(Causality.AFTER);
    assertThatThrownBy(last::fork).isInstanceOf(IllegalStateException.class);
  }

  private static <C extends ForkingClock<C>> byte[] busy(C seed) {
    var first = seed.event().fork();
    var second = first.right().event().fork();
    return first.left().event().join(second.right().event()).encode();
  }

  private static boolean accepts(String kind, byte[] bytes) {
    try {
      assertThat(ROUND_TRIPS.get(kind).apply(bytes)).isEqualTo(bytes);
      return true;
    } catch (MalformedClockException refused) {
      return false;
    }
  }
}
