package io.anabranch.lab.notice;

import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One seed's run with subscribers, caching clients, watches and blocked clients, at holders and at
 * members that forward, under faults.
 */
public final class NoticeSimulation {
  private static final int CALM_STEPS = 8;

  private final Timeline timeline;
  private final Stage stage;
  private final Writers writers;
  private final WaitChecker waits;
  private final List<Checker> checkers;

  private NoticeSimulation(Timeline timeline, NoticeTampering tampering) {
    this.timeline = timeline;
    this.stage = new Stage(timeline, tampering);
    this.writers = new Writers(stage);
    this.waits = new WaitChecker(stage);
    this.checkers =
        List.of(
            new WatchChecker(stage, writers),
            new CacheChecker(stage, writers),
            waits,
            new MessageChecker(stage));
  }

  /** {@code narrator}, if given, hears what happens as it does. */
  public static Simulation.Result run(
      long seed, NoticeTampering tampering, @Nullable Consumer<String> narrator) {
    NoticeSimulation simulation = new NoticeSimulation(new Timeline(seed, narrator), tampering);
    Violation violation = Violation.thrownBy(simulation::play);
    simulation.stage.nodes.forEach(node -> node.end(false));
    return new Simulation.Result(
        seed, simulation.timeline.trace(), violation, simulation.stage.counts);
  }

  private void play() {
    stage.build();
    Faults faults = new Faults(stage);
    for (int left = timeline.random().nextInt(40, 90); left > 0; left--) {
      faults.step();
      step();
    }
    faults.heal();
    waits.checkDeparted();
    List<SimulatedNode> departed = stage.nodes.stream().filter(Stage::isOut).toList();
    departed.forEach(node -> node.end(false));
    stage.nodes.removeAll(departed);
    for (int left = CALM_STEPS; left > 0; left--) {
      step();
    }
    checkers.forEach(Checker::finish);
  }

  private void step() {
    writers.step();
    checkers.forEach(Checker::step);
    timeline.run(timeline.random().nextInt(160));
  }
}
