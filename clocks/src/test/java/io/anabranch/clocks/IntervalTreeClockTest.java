package io.anabranch.clocks;

import static io.anabranch.clocks.EventTree.leaf;
import static io.anabranch.clocks.IdTree.ALL;
import static io.anabranch.clocks.IdTree.NONE;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The worked examples of Fonte (2008), chapter 6. */
class IntervalTreeClockTest {
  private static final IdTree LEFT = IdTree.of(ALL, NONE);

  @Test
  void theRunOfThreeParticipantsEndsInOneInteger() {
    var first = is(IntervalTreeClock.seed(), "(1, 0)", "30").fork();
    var a = is(first.left(), "((1,0), 0)", "8c00");
    var b = is(first.right(), "((0,1), 0)", "4c00");
    var second = is(a.event(), "((1,0), (0,1,0))", "8990").fork();
    a = is(second.left(), "(((1,0),0), (0,1,0))", "a264");
    var c = is(second.right(), "(((0,1),0), (0,1,0))", "9264");
    b = is(b.event(), "((0,1), (0,0,1))", "4890");
    b = is(b.event(), "((0,1), (0,0,2))", "48a0");
    a = is(a.event(), "(((1,0),0), (0,(1,1,0),0))", "a25b32");
    var third = is(c.join(b), "(((0,1),1), (1,0,1))", "d25932").fork();
    c = is(third.left(), "(((0,1),0), (1,0,1))", "92c990");
    is(third.right(), "((0,1), (1,0,1))", "4b2640");
    a = is(a.join(c), "((1,0), (1,(0,1,0),1))", "8bc999");
    is(a.event(), "((1,0), 2)", "8d00");
  }

  @Test
  void theSampleStampDecodesAndFills() {
    var sample = IntervalTreeClock.decode(HexFormat.of().parseHex("d8c5e68b2680"));
    assertThat(sample).hasToString("(((0,(1,0)),(1,0)), (1,2,(0,(1,0,2),0)))");
    assertThat(sample.event()).hasToString("(((0,(1,0)),(1,0)), (1,2,(0,3,0)))");
  }

  @Test
  void treesAreNormal() {
    assertThat(IdTree.of(ALL, IdTree.of(ALL, ALL))).isEqualTo(ALL);
    assertThat(EventTree.of(2, leaf(1), leaf(1))).isEqualTo(leaf(3));
    assertThat(
            new IntervalTreeClock(ALL, EventTree.of(2, EventTree.of(2, leaf(1), leaf(0)), leaf(3))))
        .hasToString("(1, (4,(0,1,0),1))");
  }

  @Test
  void growingPrefersNoNewNodeAndThenTheRight() {
    IdTree ends = IdTree.of(LEFT, IdTree.of(NONE, ALL));
    EventTree onLeft = EventTree.of(0, EventTree.of(0, leaf(1), leaf(0)), leaf(0));
    assertThat(new IntervalTreeClock(ends, leaf(0)).event().peek())
        .hasToString("(0, (0,0,(0,0,1)))");
    assertThat(new IntervalTreeClock(ends, onLeft).event().peek())
        .hasToString("(0, (0,(0,2,0),0))");
  }

  @ParameterizedTest
  @CsvSource({
    "0,1000",
    "3,1011",
    "4,110000",
    "11,110111",
    "12,11100000",
    "27,11101111",
    "28,1111000000",
    "1000,111111110111101100"
  })
  void aLeafTakesMoreBitsAsItGrows(long count, String bits) {
    BitWriter actual = new BitWriter();
    leaf(count).write(actual);
    assertThat(actual.bit(true).finish())
        .isEqualTo(new BitWriter().bits(Long.parseLong(bits, 2), bits.length()).bit(true).finish());
  }

  /** The thesis has a little over 170 bytes, as the mean of 100 runs. */
  @Test
  void aFixedGroupOf128NeedsFarLessThanAVector() {
    Deque<IntervalTreeClock> unsplit = new ArrayDeque<>(List.of(IntervalTreeClock.seed()));
    while (unsplit.size() < 128) {
      var pair = unsplit.remove().fork();
      unsplit.addAll(List.of(pair.left(), pair.right()));
    }
    List<IntervalTreeClock> group = new ArrayList<>(unsplit);
    Random random = new Random(1);
    for (int round = 0; round < 25_000; round++) {
      int busy = random.nextInt(128);
      int sender = random.nextInt(128);
      int receiver = random.nextInt(128);
      group.set(busy, group.get(busy).event());
      group.set(sender, group.get(sender).event());
      group.set(receiver, group.get(receiver).join(group.get(sender).peek()).event());
    }
    assertThat(group.stream().mapToInt(clock -> clock.encode().length).average().orElseThrow())
        .isBetween(160.0, 180.0);
  }

  private static IntervalTreeClock is(IntervalTreeClock clock, String text, String hex) {
    assertThat(clock).hasToString(text);
    assertThat(HexFormat.of().formatHex(clock.encode())).isEqualTo(hex);
    return clock;
  }
}
