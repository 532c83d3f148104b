package io.anabranch.engine.scope;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class QuorumTest {
  @ParameterizedTest
  @EnumSource
  void noTwoQuorumsAreDisjointAndThreeOrMoreCanLoseAnyOne(Quorum rule) {
    for (int size = 1; size <= 12; size++) {
      List<Integer> voters = IntStream.range(0, size).boxed().toList();
      for (int subset = 0; subset < 1 << size; subset++) {
        int members = subset;
        boolean isMet = rule.isMet(voters, voter -> (members >> voter & 1) == 1);

        assertThat(isMet && rule.isMet(voters, voter -> (members >> voter & 1) == 0)).isFalse();
        assertThat(isMet || Integer.bitCount(members) < (size < 3 ? size : size - 1)).isTrue();
      }
    }
  }

  @Test
  void aGridOfFourteenNeedsOnlyAColumnAndOneOfEachOther() {
    List<Integer> voters = IntStream.rangeClosed(1, 14).boxed().toList();

    assertThat(Quorum.GRID.isMet(voters, Set.of(1, 6, 3, 7, 11, 4)::contains)).isTrue();
    assertThat(Quorum.GRID.isMet(voters, Set.of(1, 2, 3, 4, 5, 6, 7, 8)::contains)).isFalse();
  }
}
