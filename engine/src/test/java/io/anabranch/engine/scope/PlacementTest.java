package io.anabranch.engine.scope;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PlacementTest {
  private static final int SHARDS = 1000;

  @ParameterizedTest
  @CsvSource({
    "123456789, 12739",
    "foo, 12182",
    "{foo}.bar, 12182",
    "x{foo}{y}, 12182",
    "foo{}{bar}, 8363",
    "foo{{bar}}, 4015",
    "'', 0"
  })
  void slotsAreThoseOfRedisCluster(String key, int slot) {
    assertThat(Slots.of(Bytes.of(key))).isEqualTo(slot);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3, 16, 1000, 1024})
  void eachShardHasOneStretchOfSlots(int shards) {
    Scope scope = new Scope("s", Bytes.of("s"), 2048, shards, false, Rule.EVERYWHERE, 0);
    for (int slot = 0; slot < Slots.COUNT; slot++) {
      int index = scope.shardOfSlot(slot) - 2048;
      assertThat(slot >= scope.firstSlot(index) && slot < scope.firstSlot(index + 1)).isTrue();
    }
    assertThat(scope.firstSlot(shards)).isEqualTo(Slots.COUNT);
  }

  @ParameterizedTest
  @CsvSource({"3, false", "5, false", "2, true"})
  void aJoinMovesOnlyTheCopiesThatTheNewcomerGets(int replicas, boolean perSite) {
    Rule rule = new Rule(replicas, perSite, List.of());
    List<Placement.Candidate> before = members("east", 6, "west", 3);
    List<Placement.Candidate> after = members("east", 7, "west", 3);
    int moved = 0;
    for (int shard = 0; shard < SHARDS; shard++) {
      List<String> gained = new ArrayList<>(Placement.owners(shard, rule, after));
      gained.removeAll(Placement.owners(shard, rule, before));
      assertThat(gained).isSubsetOf("east6");
      moved += gained.size();
    }
    assertThat(moved).isBetween(SHARDS / 5, SHARDS / 2);
  }

  @Test
  void copiesAreSpreadOverSitesOfAnySize() {
    List<Placement.Candidate> members = members("east", 9, "west", 1);
    for (int shard = 0; shard < SHARDS; shard++) {
      assertThat(Placement.owners(shard, new Rule(2, false, List.of()), members))
          .hasSize(2)
          .contains("west0");
      assertThat(Placement.owners(shard, new Rule(2, true, List.of()), members))
          .hasSize(3)
          .contains("west0");
      assertThat(Placement.owners(shard, new Rule(0, false, List.of("west")), members))
          .containsExactly("west0");
    }
  }

  @Test
  void ownersAreTheSameInEveryRelease() {
    assertThat(Placement.owners(2048, new Rule(3, false, List.of()), members("east", 6, "west", 3)))
        .containsExactly("east0", "west0", "east2");
  }

  private static List<Placement.Candidate> members(
      String one, int atOne, String other, int atOther) {
    return Stream.concat(at(one, atOne), at(other, atOther)).toList();
  }

  private static Stream<Placement.Candidate> at(String site, int count) {
    return IntStream.range(0, count)
        .mapToObj(
            i ->
                new Placement.Candidate(
                    site + i, new Profile(site, List.of(site), Profile.Role.FULL, 0)));
  }
}
