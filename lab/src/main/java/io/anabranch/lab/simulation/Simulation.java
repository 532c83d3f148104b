package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One seed's run: a cluster forms, works through faults, is healed, and must come to rest. */
public final class Simulation {
  /**
   * How a run went.
   *
   * @param trace equal for two runs of one seed
   * @param counts how often things happened, to show that the run reached them
   */
  public record Result(
      long seed, long trace, @Nullable Violation violation, Map<String, Long> counts) {}

  /** Long enough for dead links to time out, and for two syncs with {@code --fsync no}. */
  private static final long SETTLE_LIMIT_MS = 100_000;

  private static final int CALM_STEPS = 10;
  private static final long IDLE_MS = 2000;
  private static final int MAX_BUSY_SPANS = 4;
  private static final long MAX_IDLE_BYTES_PER_LINK_SECOND = 500;

  private final Timeline timeline;
  private final Stage stage;

  private Simulation(Timeline timeline, Tampering tampering) {
    this.timeline = timeline;
    this.stage = new Stage(timeline, tampering);
  }

  /** {@code narrator}, if given, hears what happens as it does. */
  public static Result run(long seed, Tampering tampering, @Nullable Consumer<String> narrator) {
    Simulation simulation = new Simulation(new Timeline(seed, narrator), tampering);
    Violation violation = Violation.thrownBy(simulation::play);
    simulation.stage.machines.forEach(machine -> machine.end(false));
    return new Result(seed, simulation.timeline.trace(), violation, simulation.stage.counts);
  }

  private void play() {
    timeline.note(stage.plan.toString());
    formCluster();
    Workload workload = new Workload(stage);
    Faults faults = new Faults(stage);
    stage.network.setWeather(stage.plan.weather());
    for (int step = 0; step < stage.plan.steps(); step++) {
      faults.step();
      workload.step();
      timeline.run(timeline.random().nextInt(2 * stage.plan.stepMs()));
    }
    faults.heal();
    awaitHealthyLinks();
    stage.linked = true;
    awaitRest();
    awaitHealthyLinks();
    if (stage.machines.size() > 2 && timeline.chance(0.3)) {
      relayAlongATree(workload);
    }
    stage.network.crossings().clear();
    work(workload);
    awaitWaitForAll();
    awaitRest();
    timeline.pick(stage.serving()).user().run(Workload.flush());
    timeline.run(1);
    awaitRest();
    checkCosts();
    checkCompaction();
  }

  private void work(Workload workload) {
    for (int step = 0; step < CALM_STEPS; step++) {
      workload.step();
      timeline.run(timeline.random().nextInt(1, 50));
    }
  }

  /** With only a spanning tree of routes left, and for good, the nodes must still get level. */
  private void relayAlongATree(Workload workload) {
    for (int i = 1; i < stage.machines.size(); i++) {
      Machine child = stage.machines.get(i);
      Machine parent = stage.machines.get(timeline.random().nextInt(i));
      stage.machines.subList(0, i).stream()
          .filter(other -> !other.equals(parent))
          .forEach(
              other -> {
                stage.network.block(child.address, other.address);
                stage.network.block(other.address, child.address);
              });
    }
    work(workload);
    await(this::isLevel, Kind.CONVERGENCE, "writes were not relayed");
    stage.count("runs with lasting cuts");
    stage.network.unblockAll();
    awaitHealthyLinks();
  }

  private void awaitWaitForAll() {
    // Earlier waits time out first.
    timeline.run(Workload.MAX_WAIT_MS);
    if (stage.networkPlan.hasLimits() || !stage.serving().stream().allMatch(NodeProcess::isIdle)) {
      // A write rightly waits behind a thin link's backlog, or a merge in the tiniest slices.
      await(this::isLevel, Kind.CONVERGENCE, "a backlog did not drain");
    }
    int others = (int) stage.machines.stream().map(machine -> machine.name).distinct().count() - 1;
    writeAndWait(others);
    if (stage.oracle.lastWaitClaimed() < others
        && !stage.serving().stream().allMatch(NodeProcess::isIdle)) {
      // The wait itself has set off such a merge, over a link that is not live.
      stage.count("waits that met a merge");
      await(this::isLevel, Kind.CONVERGENCE, "a merge did not end");
      writeAndWait(others);
    }
    Violation.require(
        stage.oracle.lastWaitClaimed() >= others,
        Kind.DURABILITY,
        () ->
            "WAIT gave "
                + stage.oracle.lastWaitClaimed()
                + " on healthy links to "
                + others
                + " members");
  }

  private void writeAndWait(int copies) {
    timeline.pick(stage.serving()).user().runAndWait(Workload.mark(), copies, Workload.MAX_WAIT_MS);
    timeline.run(Workload.MAX_WAIT_MS);
  }

  private void formCluster() {
    for (int i = 0; i < stage.plan.founders(); i++) {
      List<Address> join = new ArrayList<>();
      if (i > 0) {
        join.add(timeline.pick(stage.machines).address);
      }
      if (timeline.chance(0.2)) {
        join.add(new Address("m" + i, 7379));
      }
      stage.founders.add(stage.addMachine(null, new SimulatedDisk(timeline), join));
      stage.founders.get(i).start();
    }
    awaitHealthyLinks();
  }

  private void awaitHealthyLinks() {
    await(
        () ->
            allServe()
                && stage.serving().stream()
                    .allMatch(process -> process.linkedMembers() == stage.machines.size() - 1),
        Kind.CONVERGENCE,
        "not every member is linked to every other");
    // Lets each origin's stream move from a relay to its own link.
    timeline.run(300);
  }

  private void awaitRest() {
    await(this::isLevel, Kind.CONVERGENCE, "the nodes did not get level");
    await(
        () ->
            isLevel()
                && stage.serving().stream()
                    .allMatch(process -> new Floor(stage, process).isReached()),
        Kind.FLOOR,
        "metadata did not drain");
    stage.serving().forEach(stage.oracle::checkNode);
    long digests =
        stage.serving().stream().map(process -> Digest.of(process.keyspace())).distinct().count();
    Violation.require(digests == 1, Kind.CONVERGENCE, () -> "equal clocks, but different digests");
  }

  private boolean allServe() {
    return stage.serving().size() == stage.machines.size();
  }

  private boolean isLevel() {
    return allServe()
        && stage.serving().stream().allMatch(NodeProcess::isIdle)
        && stage.serving().stream().map(NodeProcess::clock).distinct().count() == 1;
  }

  private void checkCompaction() {
    NodeProcess process = timeline.pick(stage.serving());
    new Operator(stage).compact(process);
    Violation.require(
        timeline.runUntil(() -> new Floor(stage, process).isCompact(), SETTLE_LIMIT_MS),
        Kind.FLOOR,
        () -> "compaction left " + process.machine.label + " with " + process.machine.disk.list());
  }

  private void checkCosts() {
    int others = stage.machines.size() - 1;
    stage
        .network
        .crossings()
        .forEach(
            (batch, times) ->
                Violation.require(
                    times <= others,
                    Kind.COST,
                    () ->
                        "batch "
                            + batch
                            + " was sent "
                            + times
                            + " times to "
                            + others
                            + " peers"));
    long idleBytes = measureIdleBytes();
    long links = others * (others + 1L) / 2;
    Violation.require(
        idleBytes <= links * MAX_IDLE_BYTES_PER_LINK_SECOND * IDLE_MS / 1000,
        Kind.COST,
        () -> links + " idle links carried " + idleBytes + " bytes");
  }

  /**
   * Clean-up may still drop what the floor had excused. That is a write, so the span is not idle.
   */
  private long measureIdleBytes() {
    for (int spans = 0; spans < MAX_BUSY_SPANS; spans++) {
      VersionVector clock = stage.serving().get(0).clock().copy();
      long before = stage.network.bytesSent();
      timeline.run(IDLE_MS);
      if (stage.serving().stream().allMatch(process -> process.clock().equals(clock))) {
        return stage.network.bytesSent() - before;
      }
      stage.count("idle spans that had a write");
      awaitRest();
    }
    throw new Violation(Kind.COST, "the nodes go on writing without clients");
  }

  private void await(BooleanSupplier condition, Kind kind, String otherwise) {
    Violation.require(
        timeline.runUntil(condition, SETTLE_LIMIT_MS),
        kind,
        () ->
            otherwise
                + stage.serving().stream()
                    .map(process -> "; " + process.machine.label + " has " + process.clock())
                    .collect(Collectors.joining()));
  }
}
