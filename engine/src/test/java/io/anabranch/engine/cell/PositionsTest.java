package io.anabranch.engine.cell;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class PositionsTest {
  @Property(seed = "31", tries = 200)
  void aPositionLiesBetweenItsNeighbours(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Bytes> list = new ArrayList<>();
    for (int counter = 1; counter < 300; counter++) {
      int index =
          random.nextBoolean() ? random.nextInt(list.size() + 1) : random.nextInt(2) * list.size();
      insert(list, index, new Dot(random.nextInt(-1, 2), counter * 977L));
    }
    assertThat(list).isSorted().doesNotHaveDuplicates();
  }

  @Property(seed = "32", tries = 200)
  void concurrentRunsOfPushesDoNotInterleave(@ForAll long seed, @ForAll boolean left) {
    SplittableRandom random = new SplittableRandom(seed);
    List<Bytes> shared = new ArrayList<>();
    for (int counter = random.nextInt(5); counter > 0; counter--) {
      insert(shared, random.nextInt(shared.size() + 1), new Dot(random.nextInt(3), 10 - counter));
    }
    Map<Bytes, Integer> writers = new TreeMap<>();
    for (int origin = 0; origin < 3; origin++) {
      List<Bytes> own = new ArrayList<>(shared);
      for (int counter = 10; counter < 15; counter++) {
        writers.put(insert(own, left ? 0 : own.size(), new Dot(origin, counter)), origin);
      }
    }
    assertThat(writers.values().stream().map(String::valueOf).collect(Collectors.joining()))
        .matches("((\\d)\\2{4}){3}");
  }

  @Test
  void positionsStayShortUnderPushesAndRepeatedInsertsAtOnePlace() {
    List<Bytes> list = new ArrayList<>();
    for (int counter = 1; counter < 3000; counter++) {
      int index = counter < 1000 ? list.size() : counter < 2000 ? 1 : list.size() - 1;
      insert(list, index, new Dot(counter % 2, counter));
    }
    assertThat(list).isSorted().allMatch(position -> position.length() <= 28);
  }

  private static Bytes insert(List<Bytes> list, int index, Dot dot) {
    list.add(
        index,
        Positions.between(
            index == 0 ? null : list.get(index - 1),
            index == list.size() ? null : list.get(index),
            dot));
    return list.get(index);
  }
}
