package io.anabranch.clocks;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

/** The worked examples of Fonte (2008), section 5.3. */
class MapClockTest {
  @Test
  void aForkSplitsOneStringOrSharesOutSeveral() {
    assertThat(owning("010").fork())
        .isEqualTo(new ForkingClock.Pair<>(owning("0100"), owning("0101")));
    assertThat(owning("010").join(owning("10")).join(owning("111")).fork())
        .isEqualTo(new ForkingClock.Pair<>(owning("010"), owning("10").join(owning("111"))));
  }

  @Test
  void anEventCountsOnFromEveryRelatedString() {
    MapClock first = MapClock.seed().event();
    MapClock left = first.fork().left().event();
    MapClock right = first.fork().right().event().event();
    assertThat(List.of(first, left, right)).hasToString("[{ε} {ε:1}, {0} {0:2}, {1} {1:3}]");
    assertThat(left.join(right)).hasToString("{ε} {0:2, 1:3}");
    assertThat(left.join(right).event()).hasToString("{ε} {ε:4, 0:2, 1:3}");
  }

  @Test
  void whatPollutesStampsCausesNoGrowth() {
    MapClock[] clocks = {owning("0"), owning("10"), owning("11")};
    for (int sync = 0; sync < 12; sync++) {
      var pair = clocks[sync % 2].join(clocks[sync % 2 + 1]).fork();
      clocks[sync % 2] = pair.left();
      clocks[sync % 2 + 1] = pair.right();
    }
    assertThat(clocks).containsExactly(owning("0"), owning("10"), owning("11"));
  }

  private static MapClock owning(String string) {
    MapClock clock = MapClock.seed();
    for (char bit : string.toCharArray()) {
      clock = bit == '0' ? clock.fork().left() : clock.fork().right();
    }
    return clock;
  }
}
