package io.anabranch.lab.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.simulation.Simulation;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ScopeSimulationTest {
  @Test
  void aSliceOfSeedsPassesAndReachesEveryEvent() {
    List<Simulation.Result> results =
        LongStream.rangeClosed(1, 80)
            .parallel()
            .mapToObj(seed -> ScopeSimulation.run(seed, null))
            .toList();

    assertThat(results).filteredOn(result -> result.violation() != null).isEmpty();
    Set<String> reached =
        results.stream()
            .flatMap(result -> result.counts().keySet().stream())
            .collect(Collectors.toSet());
    assertThat(reached).filteredOn(what -> what.startsWith("scopes, events: ")).hasSize(19);
    assertThat(reached)
        .contains(
            "hand-overs",
            "members that left",
            "writes of unknown outcome",
            "writes refused",
            "scopes, keys fetched",
            "scopes, writes refused for memory",
            "scopes, paused intakes that went on",
            "scopes, members with a deadline",
            "scopes, runs in format 1");
  }

  @Test
  void aSeedRunTwiceGivesOneTrace() {
    assertThat(ScopeSimulation.run(3, null).trace())
        .isEqualTo(ScopeSimulation.run(3, null).trace())
        .isNotEqualTo(ScopeSimulation.run(4, null).trace());
  }

  @Test
  void whatANodeHoldsAndSendsDoesNotFollowTheSizeOfItsCluster() {
    Growth.Cost small = Growth.measure(10);
    Growth.Cost large = Growth.measure(50);

    assertThat(large.replicationBytes())
        .isBetween(0.8 * small.replicationBytes(), 1.2 * small.replicationBytes());
    assertThat(large.dataBytes()).isBetween(0.9 * small.dataBytes(), 1.1 * small.dataBytes());
    assertThat(large.links()).isLessThan(25);
  }
}
