package io.anabranch.lab.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.scope.Slots;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.model.Register;
import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.stream.Collectors;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ModeSimulationTest {
  @Test
  void aSliceOfOrderedSeedsPasses() {
    assertThat(reachedBy(seed -> ModeSimulation.ordered(seed, null)))
        .contains(
            "ordered, final replies that differed",
            "ordered, views checked",
            "hand-overs",
            "ordered, events: evict");
  }

  @Test
  void aSliceOfStrictSeedsPassesUnderBothRules() {
    assertThat(reachedBy(seed -> ModeSimulation.strict(seed, null)))
        .contains(
            "strict, rules drawn: grid",
            "strict, rules drawn: majority",
            "strict, commands in doubt",
            "strict, epochs changed",
            "restores");
  }

  @Test
  void seedsThatOnceFailedPass() {
    assertThat(ModeSimulation.ordered(328, null).violation()).isNull();
    assertThat(ModeSimulation.ordered(5837, null).violation()).isNull();
    assertThat(
            LongStream.of(38, 1558, 3383, 6697, 7245, 7682, 9414)
                .mapToObj(seed -> ModeSimulation.strict(seed, null).violation()))
        .containsOnlyNulls();
  }

  @Test
  void aSeedRunTwiceGivesOneTrace() {
    assertThat(ModeSimulation.strict(3, null).trace())
        .isEqualTo(ModeSimulation.strict(3, null).trace());
    assertThat(ModeSimulation.ordered(3, null).trace())
        .isEqualTo(ModeSimulation.ordered(3, null).trace());
  }

  @Test
  void readsOfTheLocalReplicaAreCaughtAsStale() {
    assertThat(
            LongStream.rangeClosed(1, 30)
                .mapToObj(
                    seed ->
                        ModeSimulation.run(
                                seed,
                                null,
                                "strict",
                                ModeSimulationTest::readingLocally,
                                world -> {})
                            .violation())
                .anyMatch(
                    found -> found != null && found.getMessage().contains("not linearizable")))
        .isTrue();
  }

  @Test
  void commitsThatAreNotSyncedAreCaught() {
    Consumer<World> lying =
        world -> world.nodes.forEach(node -> node.disk.setTrouble(SimulatedDisk.Trouble.SYNC_LIES));

    assertThat(
            LongStream.rangeClosed(1, 60)
                .mapToObj(
                    seed -> ModeSimulation.run(seed, null, "strict", Locks::new, lying).violation())
                .anyMatch(Objects::nonNull))
        .isTrue();
  }

  @Test
  void theCheckerTellsAStaleReadFromAConcurrentOne() {
    assertThat(readOfOldValueAt(15).isLinearizable()).isTrue();
    assertThat(readOfOldValueAt(25).isLinearizable()).isFalse();
  }

  @Test
  void theCheckerLetsAWriteInDoubtTakeEffectOnceAtMost() {
    Register register = new Register();
    register.begin("SET x", 0, "x", old -> "x");
    register.begin("GETDEL", 10, null, old -> Register.ABSENT).answer(20, "x");
    assertThat(register.isLinearizable()).isTrue();

    register.begin("read", 30, null, old -> old).answer(40, "x");
    assertThat(register.isLinearizable()).isFalse();
  }

  private static Register readOfOldValueAt(long startMs) {
    Register register = new Register();
    register.begin("SET x", 10, "x", old -> "x").answer(20, Register.ABSENT);
    register.begin("read", startMs, null, old -> old).answer(30, Register.ABSENT);
    return register;
  }

  private static Customers readingLocally(World world, boolean clocksAgree) {
    Locks locks = new Locks(world, clocksAgree);
    BiConsumer<Visitor, Locks.Read> honest = locks.reader;
    locks.reader =
        (visitor, read) -> {
          Bytes key = Bytes.of(read.key());
          Engine engine = visitor.node().engine();
          int id = engine.cluster().atlas().scopes().taking(key).shardOfSlot(Slots.of(key));
          Shard shard = engine.folder().shelf().find(id);
          if (shard == null || !shard.hold().isComplete() || shard.replica().isSweeping()) {
            honest.accept(visitor, read);
          } else {
            Bytes value = shard.replica().find(key).cell(CellId.STRING).read();
            read.answered().accept(value == null ? null : value.toString());
          }
        };
    return locks;
  }

  private static Set<String> reachedBy(LongFunction<Simulation.Result> run) {
    List<Simulation.Result> results =
        LongStream.rangeClosed(1, 60).parallel().mapToObj(run).toList();
    assertThat(results).filteredOn(result -> result.violation() != null).isEmpty();
    return results.stream()
        .flatMap(result -> result.counts().keySet().stream())
        .collect(Collectors.toSet());
  }
}
