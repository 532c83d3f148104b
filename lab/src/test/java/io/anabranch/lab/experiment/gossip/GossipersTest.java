package io.anabranch.lab.experiment.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GossipersTest {
  /**
   * Member 0 has writes 1 to 3 of member 1, and then its own write 4. Two of them fit a message to
   * member 2.
   */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "SCUTTLE_DEPTH | {3, 4}",
        "SCUTTLE_BREADTH | {2, 3}",
        "PRECISE_OLDEST | {3, 4}",
        "PRECISE_NEWEST | {1, 2}"
      })
  void aFullMessageLeavesOutWhatItsOrderPutsLast(Order order, String leftOut) {
    Gossipers group = new Gossipers(new Copies(3, 4), order, new SplittableRandom(1));
    IntStream.range(0, 3).forEach(key -> group.write(1, key, 0));
    group.send(1, 0, 10);
    group.write(0, 0, 1);

    group.send(0, 2, 2);

    assertThat(group.copies.newerAt(0, 2)).hasToString(leftOut);
  }

  @Test
  void aCopyIsStaleFromTheFirstWriteThatItMisses() {
    Copies copies = new Copies(3, 1);
    int first = copies.write(0, 0, 1);
    copies.take(1, first);
    copies.take(2, first);
    copies.write(0, 0, 4);
    copies.take(1, copies.write(0, 0, 6));

    assertThat(copies.stalenessAt(10)).isEqualTo(new Copies.Staleness(1, 6));
  }
}
