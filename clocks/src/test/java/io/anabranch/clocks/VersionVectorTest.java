package io.anabranch.clocks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.HashSet;
import java.util.Set;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;

class VersionVectorTest {
  @Provide
  Arbitrary<VersionVector> vectors() {
    return Arbitraries.maps(Arbitraries.longs().between(-3, 3), Arbitraries.longs().between(0, 4))
        .map(
            entries -> {
              VersionVector vector = new VersionVector();
              entries.forEach(vector::set);
              return vector;
            });
  }

  @Property(seed = "1")
  void operationsAgreeWithSetsOfDots(
      @ForAll("vectors") VersionVector left, @ForAll("vectors") VersionVector right) {
    Set<Dot> union = dots(left);
    union.addAll(dots(right));
    Set<Dot> common = dots(left);
    common.retainAll(dots(right));
    VersionVector joined = left.copy();
    joined.join(right);

    assertThat(dots(joined)).isEqualTo(union);
    assertThat(dots(left.meet(right))).isEqualTo(common);
    assertThat(left.covers(right)).isEqualTo(dots(left).containsAll(dots(right)));
    assertThat(left.equals(right)).isEqualTo(dots(left).equals(dots(right)));
  }

  @Property(seed = "2")
  void theEntriesAheadAreJustWhatTheBaseNeeds(
      @ForAll("vectors") VersionVector vector, @ForAll("vectors") VersionVector base) {
    VersionVector ahead = vector.aheadOf(base);
    for (int i = 0; i < ahead.size(); i++) {
      assertThat(ahead.counterAt(i)).isGreaterThan(base.get(ahead.originAt(i)));
    }
    ahead.join(base);
    assertThat(ahead.covers(vector)).isTrue();
  }

  @Test
  void aZeroEntryIsNoEntry() {
    VersionVector vector = new VersionVector();
    vector.set(7, 3);
    vector.set(7, 0);
    assertThat(vector).isEqualTo(new VersionVector()).hasSameHashCodeAs(new VersionVector());
    assertThatThrownBy(() -> vector.set(7, -1)).isInstanceOf(IllegalArgumentException.class);
  }

  private static Set<Dot> dots(VersionVector vector) {
    Set<Dot> dots = new HashSet<>();
    for (long origin = -3; origin <= 3; origin++) {
      for (Dot dot = new Dot(origin, 1); vector.covers(dot); dot = dot.next()) {
        dots.add(dot);
      }
    }
    return dots;
  }
}
