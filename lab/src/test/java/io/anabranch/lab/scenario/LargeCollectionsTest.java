package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.world.SimulatedDisk;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Keys that outgrow their entries, against the JDK's collections. */
class LargeCollectionsTest {
  private final TestCluster cluster = new TestCluster().start("a", "b");
  private final TestNode node = cluster.node("a");
  private final SplittableRandom random = new SplittableRandom(7);

  @Test
  void aLongListKeepsItsOrderThroughEditsUndoingAndCompaction() {
    List<String> expected = new ArrayList<>();
    for (int step = 0; step < 20_000; step++) {
      String element = "e" + step + "x".repeat(step < 14_000 ? 900 : 0);
      int index = random.nextInt(expected.size() + 1);
      int roll = index == expected.size() ? 0 : random.nextInt(step < 14_000 ? 40 : 400);
      if (roll < 38) {
        node.call((roll % 2 == 0 ? "LPUSH" : "RPUSH") + " l " + element);
        expected.add(roll % 2 == 0 ? 0 : expected.size(), element);
      } else if (roll == 38) {
        node.call("LINSERT l BEFORE " + expected.get(index) + " " + element);
        expected.add(index, element);
      } else {
        // Shorter values leave sparse pages, whose entries are then moved.
        node.call("LSET l " + index + " " + element);
        expected.set(index, element);
      }
    }
    node.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    node.pipeline(List.of("LPOP l 3000", "DEL l"));
    node.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    cluster.timeline.run(1000);
    node.call("LTRIM l 100 -101");
    cluster.timeline.run(1000);
    cluster.settle();

    cluster
        .nodes
        .values()
        .forEach(
            each ->
                assertThat(each.call("LRANGE l 0 -1"))
                    .isEqualTo(expected.subList(100, expected.size() - 100)));
  }

  @Test
  void aLargeSortedSetRanksByScoreAndThenByName() {
    Map<String, Integer> scores = new HashMap<>();
    for (int step = 0; step < 20_000; step++) {
      String member = "m" + random.nextInt(4000);
      int number = random.nextInt(-50, 50);
      switch (random.nextInt(4)) {
        case 0 ->
            assertThat(node.call("ZREM z " + member))
                .isEqualTo(scores.remove(member) == null ? 0L : 1L);
        case 1 ->
            assertThat(node.call("ZINCRBY z " + number + " " + member))
                .isEqualTo(scores.merge(member, number, Integer::sum).toString());
        default ->
            assertThat(node.call("ZADD z " + number + " " + member))
                .isEqualTo(scores.put(member, number) == null ? 1L : 0L);
      }
    }
    List<String> order =
        scores.keySet().stream()
            .sorted(
                Comparator.<String>comparingInt(scores::get)
                    .thenComparing(Comparator.naturalOrder()))
            .toList();
    node.call("AB.COMPACT");
    node.kill();

    assertThat(node.start().call("ZRANGE z 0 -1")).isEqualTo(order);
    for (int rank = 0; rank < order.size(); rank += 97) {
      int score = scores.get(order.get(rank));
      assertThat(
              node.pipeline(
                  List.of(
                      "ZRANK z " + order.get(rank),
                      "ZRANGE z " + rank + " " + rank,
                      "ZCOUNT z (" + score + " +inf")))
          .containsExactly(
              (long) rank,
              List.of(order.get(rank)),
              scores.values().stream().filter(other -> other > score).count());
    }
  }

  @Test
  void theFieldsOfALargeHashExpireOneByOne() {
    node.pipeline(
        IntStream.range(0, 3000)
            .boxed()
            .flatMap(
                i ->
                    Stream.of(
                        "HSET h f" + i + " v", "HPEXPIRE h " + (1000 + i) + " FIELDS 1 f" + i))
            .toList());
    cluster.timeline.run(2000);
    assertThat(node.call("HLEN h")).isEqualTo(2000L);
    assertThat((List<?>) node.call("HKEYS h")).hasSize(2000);

    cluster.timeline.run(5000);
    assertThat(List.of(node.stat("stored_keys"), cluster.node("b").stat("stored_keys")))
        .containsOnly(0L);
  }
}
