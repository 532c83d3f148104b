package io.anabranch.engine.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.demand.Spreading;
import io.anabranch.engine.member.Lag;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class NetworkRulesTest {
  private final SplittableRandom random = new SplittableRandom(1);

  @Test
  void theGreedyChoiceFollowsHerrmannsExample() {
    VersionVector ours = vector(5, 5, 7, 11);
    List<VersionVector> peers =
        List.of(vector(3, 11, 10, 15), vector(3, 8, 17, 15), vector(3, 8, 10, 15));
    assertThat(peers).map(peer -> Lag.dotsLacking(ours, peer)).containsExactly(13L, 17L, 10L);
    ours.join(Greedy.best(peers, peer -> Lag.dotsLacking(ours, peer)));
    assertThat(peers).map(peer -> Lag.dotsLacking(ours, peer)).containsExactly(3L, 0L, 0L);
    ours.join(Greedy.best(peers, peer -> Lag.dotsLacking(ours, peer)));
    assertThat(Greedy.best(peers, peer -> Lag.dotsLacking(ours, peer))).isNull();
  }

  @Test
  void whoeverIsDeadTheLiveFormOneTreeWithOneEdgeIntoEachSite() {
    List<List<Integer>> sites =
        IntStream.range(0, 5)
            .mapToObj(site -> IntStream.range(0, 15).mapToObj(i -> 15 * site + i).toList())
            .toList();
    for (int trial = 0; trial < 100; trial++) {
      double deaths = random.nextDouble(0.95);
      List<Integer> alive =
          IntStream.range(0, 75)
              .filter(i -> i == 40 || random.nextDouble() > deaths)
              .boxed()
              .toList();
      Map<Integer, Set<Integer>> edges = new HashMap<>();
      alive.forEach(one -> edges.put(one, SpanningTree.neighboursOf(one, sites, alive::contains)));
      Set<Integer> reached = new HashSet<>(Set.of(40));
      alive.forEach(unused -> List.copyOf(reached).forEach(one -> reached.addAll(edges.get(one))));
      assertThat(reached).containsExactlyInAnyOrderElementsOf(alive);
      assertThat(edges.values().stream().mapToInt(Set::size).sum())
          .isEqualTo(2 * (alive.size() - 1));
      assertThat(
              alive.stream()
                  .mapToLong(
                      one ->
                          edges.get(one).stream().filter(other -> other / 15 != one / 15).count())
                  .sum())
          .isEqualTo(2 * (alive.stream().map(one -> one / 15).distinct().count() - 1));
    }
  }

  @ParameterizedTest
  @EnumSource
  void aPolicyReachesAllWhoAreAliveWhoeverIsDead(Partners policy) {
    for (int trial = 0; trial < 30; trial++) {
      int size = random.nextInt(2, 20);
      List<Integer> alive =
          IntStream.range(0, size)
              .filter(i -> i == 0 || i == size - 1 || random.nextBoolean())
              .boxed()
              .toList();
      Set<Integer> informed = new HashSet<>(Set.of(0));
      long[][] metAt = new long[size][size];
      for (long round = 1; round <= 500; round++) {
        for (int own : alive) {
          long now = round;
          List<PartnerPolicy.Partner> partners =
              alive.stream()
                  .filter(other -> other != own)
                  .map(
                      other ->
                          new PartnerPolicy.Partner(other, 1 + other % 3, now - metAt[own][other]))
                  .toList();
          int other =
              policy.choose(new PartnerPolicy.Choice(own, size, round, partners), random).place();
          metAt[own][other] = round;
          if (informed.contains(own) || informed.contains(other)) {
            informed.addAll(List.of(own, other));
          }
        }
      }
      assertThat(informed).containsExactlyInAnyOrderElementsOf(alive);
    }
  }

  @Test
  void aSmallDemandIsMetAndTheRestIsSplit() {
    List<Long> demands = List.of(10L, 500L, Allowance.ALL);
    assertThat(demands).map(own -> FairShare.of(100, own, demands)).containsExactly(10L, 45L, 45L);
    assertThat(FairShare.of(100, 10, List.of(10L, 30L))).isEqualTo(40);
  }

  @Test
  void anIdleWriterHandsItsRateToABusyOne() {
    WriteRate busy = new WriteRate();
    WriteRate idle = new WriteRate();
    double sum = busy.allowed() + idle.allowed();
    for (int round = 1; round <= 10; round++) {
      IntStream.range(0, 1000).forEach(i -> busy.reserve(0));
      busy.measure(1000);
      idle.measure(1000);
      idle.accept(busy.shareWith(idle.desired(), idle.allowed()));
    }
    assertThat(busy.allowed()).isGreaterThan(0.9 * sum);
    assertThat(busy.allowed() + idle.allowed()).isBetween(sum - 0.001, sum + 0.001);
  }

  @Test
  void theClosestOfSomeCopiesServesTwoInOneMoreThanThere() {
    for (int copies = 1; copies <= 5; copies++) {
      List<Long> holders = LongStream.range(0, copies).boxed().toList();
      Spreading spreading = new Spreading();
      long closest =
          IntStream.range(0, 6000)
              .filter(i -> spreading.choose(holders, holder -> 0, true, 0) == 0)
              .count();
      assertThat(closest).isBetween(12_000L / (copies + 1) - 3, 12_000L / (copies + 1) + 3);
    }
  }

  @Test
  void limitsAreReadAndBadOnesRefused() {
    BandwidthLimits limits = BandwidthLimits.parse(" 1m , ship=20kb, lan=0,site:us=2k");
    assertThat(Stream.of("ship", "lan", "other").map(limits::toMember))
        .containsExactly(20_480L, 0L, 1_000_000L);
    assertThat(BandwidthLimits.parse(limits.toString())).isEqualTo(limits);
    for (String text :
        List.of("fast", "5", "a=", "=5k", "site:=5k", "5k,6k", "a=5k,a=6k", "5k,", "-5k")) {
      assertThatThrownBy(() -> BandwidthLimits.parse(text), text)
          .isInstanceOf(IllegalArgumentException.class);
    }
  }

  private static VersionVector vector(long... counters) {
    VersionVector vector = new VersionVector();
    IntStream.range(0, counters.length).forEach(i -> vector.set(i + 1, counters[i]));
    return vector;
  }
}
