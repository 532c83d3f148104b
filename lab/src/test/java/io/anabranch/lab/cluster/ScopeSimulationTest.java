package io.anabranch.lab.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.world.SimulatedDisk;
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
    assertThat(reached).filteredOn(what -> what.startsWith("scopes, events: ")).hasSize(17);
    assertThat(reached)
        .contains("hand-overs", "members that left", "writes of unknown outcome", "writes refused");
  }

  @Test
  void aSeedRunTwiceGivesOneTrace() {
    assertThat(ScopeSimulation.run(3, null).trace())
        .isEqualTo(ScopeSimulation.run(3, null).trace())
        .isNotEqualTo(ScopeSimulation.run(4, null).trace());
  }

  @Test
  void theLedgerNoticesAWriteThatIsLostRepeatedRevivedOrWasRefused() {
    Ledger ledger = new Ledger();
    ledger.add("k", "kept").fate = Ledger.Fate.MADE;
    ledger.add("k", "refused").fate = Ledger.Fate.NOT_MADE;
    ledger.add("k", "removed").fate = Ledger.Fate.MADE;
    Ledger.Write removal = ledger.begin();
    removal.fate = Ledger.Fate.MADE;
    ledger.remove("k", removal, true).accept(List.of("removed"));

    ledger.check("k", List.of("kept"));
    assertThatThrownBy(() -> ledger.check("k", List.of())).hasMessageContaining("kept is lost");
    assertThatThrownBy(() -> ledger.check("k", List.of("kept", "kept")))
        .hasMessageContaining("2 times");
    assertThatThrownBy(() -> ledger.check("k", List.of("kept", "removed")))
        .hasMessageContaining("is back");
    assertThatThrownBy(() -> ledger.check("k", List.of("kept", "refused")))
        .hasMessageContaining("was refused");
  }

  @Test
  void disksThatLieAboutSyncingAreNoticed() {
    assertThat(
            LongStream.rangeClosed(1, 40)
                .mapToObj(
                    seed ->
                        ScopeSimulation.run(
                                seed,
                                null,
                                disk -> disk.setTrouble(SimulatedDisk.Trouble.SYNC_LIES))
                            .violation())
                .anyMatch(violation -> violation != null))
        .isTrue();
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

  @Test
  void aSyncThatFailsAsTheFaultsEndIsWaitedFor() {
    assertThat(ScopeSimulation.run(8843, null).violation()).isNull();
  }
}
