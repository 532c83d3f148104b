package io.anabranch.lab.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Cleanup;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SimulationTest {
  @Test
  void aSliceOfSeedsPassesAndReachesEveryFault() {
    List<Simulation.Result> results =
        LongStream.rangeClosed(1, 300)
            .parallel()
            .mapToObj(seed -> Simulation.run(seed, Tampering.NONE, null))
            .toList();

    assertThat(results).filteredOn(result -> result.violation() != null).isEmpty();
    Set<String> reached =
        results.stream()
            .flatMap(result -> result.counts().keySet().stream())
            .collect(Collectors.toSet());
    assertThat(reached)
        .filteredOn(what -> what.startsWith("faults: "))
        .hasSize(Faults.Kind.values().length);
    assertThat(reached)
        .filteredOn(what -> what.startsWith("clean-up: "))
        .hasSize(Cleanup.Kind.values().length);
    assertThat(reached)
        .contains(
            "bundles imported",
            "bundles refused as damaged",
            "catch-ups resumed",
            "catch-ups sent by coalesce",
            "catch-ups sent by merge",
            "catch-ups sent by replay",
            "blocking pops served later",
            "blocking pops that timed out",
            "commands held back",
            "commands followed to a later reply",
            "fetched keys compared",
            "fetches checked",
            "runs with a paused intake",
            "runs with scopes",
            "states compared during a sweep",
            "writes refused with MISCONF",
            "writes refused with OOM",
            "writes refused with READONLY",
            "wrong clocks seen to be outvoted",
            "compactions",
            "crashes inside a turn",
            "evictions",
            "exchanges checked",
            "leaves",
            "members gone for good",
            "members started from a bundle",
            "rejoins",
            "scripts",
            "tokens checked",
            "transactions",
            "restores",
            "starts with writes missing",
            "waits checked",
            "commands rolled back");
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4, 5})
  void aSeedRunTwiceGivesOneTrace(long seed) {
    List<String> first = new ArrayList<>();
    List<String> second = new ArrayList<>();
    long trace = Simulation.run(seed, Tampering.NONE, first::add).trace();

    assertThat(Simulation.run(seed, Tampering.NONE, second::add).trace()).isEqualTo(trace);
    assertThat(second).isEqualTo(first).hasSizeGreaterThan(40);
    assertThat(Simulation.run(seed + 100, Tampering.NONE, null).trace()).isNotEqualTo(trace);
  }
}
