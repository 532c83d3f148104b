package io.anabranch.lab.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.model.Register;
import io.anabranch.lab.simulation.Simulation;
import java.util.List;
import java.util.Set;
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
            "ordered, pops served",
            "ordered, pops that timed out",
            "ordered, runs in format 1",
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
            "strict, pops served",
            "strict, pops that timed out",
            "restores");
  }

  @Test
  void aSeedRunTwiceGivesOneTrace() {
    assertThat(ModeSimulation.strict(3, null).trace())
        .isEqualTo(ModeSimulation.strict(3, null).trace());
    assertThat(ModeSimulation.ordered(3, null).trace())
        .isEqualTo(ModeSimulation.ordered(3, null).trace());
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

  @Test
  void theCheckerKeepsTheOrderOfAPipeline() {
    Register register = new Register();
    Register.Step write = register.begin("SET x", 0, "x", old -> "x");
    Register.Step read = register.begin("read", 0, null, old -> old);
    write.answer(10, Register.ABSENT);
    read.answer(10, Register.ABSENT);
    assertThat(register.isLinearizable()).isTrue();
    read.after(write);
    assertThat(register.isLinearizable()).isFalse();
  }

  private static Register readOfOldValueAt(long startMs) {
    Register register = new Register();
    register.begin("SET x", 10, "x", old -> "x").answer(20, Register.ABSENT);
    register.begin("read", startMs, null, old -> old).answer(30, Register.ABSENT);
    return register;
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
