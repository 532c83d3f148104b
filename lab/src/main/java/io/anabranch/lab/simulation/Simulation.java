package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.Network;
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
  private static final long SHRINK_EVERY_MS = 2000;
  private static final long WAIT_POLL_MS = 20;
  private static final long IDLE_MS = 2000;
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
    createScopes();
    Workload workload = new Workload(stage);
    Faults faults = new Faults(stage);
    Network.Weather weather = stage.plan.weather();
    stage.network.setWeather(weather);
    stage.contacts.setUnreliableUntil(
        weather.loss() + weather.corruption() > 0 ? Long.MAX_VALUE : 0);
    for (int step = 0; step < stage.plan.steps(); step++) {
      faults.step();
      workload.step();
      timeline.run(timeline.random().nextInt(2 * stage.plan.stepMs()));
    }
    faults.heal();
    if (stage.plan.smallHeaps()) {
      shrinkUntilLevel();
    }
    awaitHealthyLinks();
    if (stage.plan.smallHeaps()) {
      await(
          this::isLevel, Kind.CONVERGENCE, "the nodes did not get level once the data had shrunk");
    }
    stage.linked = true;
    awaitRest();
    awaitHealthyLinks();
    if (stage.machines.size() > 2 && timeline.chance(0.3)) {
      relayAlongATree(workload);
    }
    if (stage.machines.size() > 2 && stage.plan.oneWrongClock() && timeline.chance(0.3)) {
      workWithAWrongClock(workload, faults);
    }
    stage.network.crossings().clear();
    work(workload);
    liftMemoryLimits();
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
                stage.contacts.block(child, other);
                stage.contacts.block(other, child);
              });
    }
    work(workload);
    await(this::isLevel, Kind.CONVERGENCE, "writes were not relayed");
    stage.count("runs with lasting cuts");
    stage.contacts.unblockAll();
    awaitHealthyLinks();
  }

  /** Faults seldom leave three members in touch for long, which is when they must outvote one. */
  private void workWithAWrongClock(Workload workload, Faults faults) {
    Machine wrong =
        stage.machines.stream()
            .filter(Machine::hadWrongClock)
            .findFirst()
            .orElse(timeline.pick(stage.machines));
    timeline.run(Contacts.STEADY_MS);
    faults.setClockWrong(wrong);
    work(workload);
    work(workload);
    wrong.setSkew(0);
    awaitRest();
  }

  /** A full node takes no more from its peers, and must go on once the data has shrunk. */
  private void shrinkUntilLevel() {
    if (stage.linked) {
      return;
    }
    stage.serving().forEach(process -> process.user().run(Workload.flush()));
    timeline.after(SHRINK_EVERY_MS, this::shrinkUntilLevel);
  }

  /** The writes that follow must be taken. */
  private void liftMemoryLimits() {
    for (NodeProcess process : stage.serving()) {
      if (process.machine.maxMemoryBytes > 0) {
        new Operator(stage)
            .run(
                process,
                List.of("CONFIG", "SET", "maxmemory", "0"),
                process.machine::liftMemoryLimit);
      }
    }
    await(
        () -> stage.machines.stream().allMatch(machine -> machine.maxMemoryBytes == 0),
        Kind.FAILURE,
        "a memory limit could not be lifted");
  }

  /** Only flow control, and a merge in the slices of tiny limits, may hold the copies up. */
  private void awaitWaitForAll() {
    // Earlier waits time out first.
    timeline.run(Workload.MAX_WAIT_MS);
    await(this::areUsersIdle, Kind.FAILURE, "a command was never answered");
    int others = (int) stage.machines.stream().map(machine -> machine.name).distinct().count() - 1;
    User user = timeline.pick(stage.serving()).user();
    user.run(Workload.mark(), Operation.waitFor(others, SETTLE_LIMIT_MS));
    boolean hasTinyLimits =
        stage.machines.stream().anyMatch(machine -> !machine.limits.equals(Plan.ROOMY));
    long unhinderedSinceMs = timeline.nowMs();
    long endMs = timeline.nowMs() + SETTLE_LIMIT_MS;
    while (!user.isIdle()
        && timeline.nowMs() < endMs
        && timeline.nowMs() - unhinderedSinceMs < Workload.MAX_WAIT_MS) {
      timeline.run(WAIT_POLL_MS);
      if (user.isWaiting()
          || (hasTinyLimits && !stage.serving().stream().allMatch(NodeProcess::isIdle))) {
        unhinderedSinceMs = timeline.nowMs();
      }
    }
    Violation.require(
        user.isIdle() && stage.copies.lastClaimed() >= others,
        Kind.DURABILITY,
        () -> "WAIT did not reach " + others + " members in time on healthy links");
  }

  /** A clean stop makes sure that no later power cut can undo a scope. */
  private void createScopes() {
    for (List<String> definition : stage.layout.definitions()) {
      boolean[] isCreated = {false};
      new Operator(stage).run(stage.serving().get(0), definition, () -> isCreated[0] = true);
      await(() -> isCreated[0], Kind.FAILURE, "a scope was not created");
    }
    if (!stage.layout.definitions().isEmpty()) {
      stage.layout.learnShards(stage.serving().get(0).cluster().atlas().scopes());
      await(this::isLevel, Kind.CONVERGENCE, "the members did not take their shards");
      stage.machines.forEach(Machine::stop);
      stage.machines.forEach(Machine::start);
      awaitHealthyLinks();
      stage.count("runs with scopes");
    }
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
    Violation.require(
        timeline.runUntil(() -> isLevel() && surplus() == null, SETTLE_LIMIT_MS),
        Kind.FLOOR,
        () -> "metadata did not drain: " + surplus());
    stage.serving().forEach(NodeProcess::checkAllShards);
    for (int shard : stage.layout.shards()) {
      long digests =
          stage.serving().stream()
              .map(process -> Digest.of(process.keyspace(shard, stage.trueMs())))
              .distinct()
              .count();
      Violation.require(
          digests == 1, Kind.CONVERGENCE, () -> "equal clocks, but different digests");
    }
  }

  private @Nullable String surplus() {
    for (NodeProcess process : stage.serving()) {
      String surplus = new Floor(stage, process).surplus();
      if (surplus != null) {
        return process.machine.label + " keeps " + surplus;
      }
    }
    return null;
  }

  private boolean areUsersIdle() {
    return stage.serving().stream().allMatch(process -> process.user().isIdle());
  }

  private boolean allServe() {
    return stage.serving().size() == stage.machines.size();
  }

  private boolean isLevel() {
    return allServe()
        && areUsersIdle()
        && stage.serving().stream()
            .allMatch(process -> process.isIdle() && process.holds(stage.layout.shards()))
        && stage.serving().stream().map(NodeProcess::clock).distinct().count() == 1;
  }

  private void checkCompaction() {
    NodeProcess process = timeline.pick(stage.serving());
    long stored = storedVersions();
    new Operator(stage).compact(process);
    boolean isCompact =
        timeline.runUntil(() -> new Floor(stage, process).isCompact(), SETTLE_LIMIT_MS);
    if (!isCompact && storedVersions() < stored) {
      checkCompaction();
      return;
    }
    Violation.require(
        isCompact,
        Kind.FLOOR,
        () -> "compaction left " + process.machine.label + " with " + process.machine.disk.list());
  }

  /** A node at rest writes only to drop a marker or a birth that the floor had let it keep. */
  private long storedVersions() {
    return stage.serving().stream()
        .mapToLong(process -> new Floor(stage, process).storedVersions())
        .sum();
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

  private long measureIdleBytes() {
    VersionVector clock = stage.serving().get(0).clock();
    long before = stage.network.bytesSent();
    long stored = storedVersions();
    timeline.run(IDLE_MS);
    if (storedVersions() < stored) {
      awaitRest();
      return measureIdleBytes();
    }
    Violation.require(
        stage.serving().stream().allMatch(process -> process.clock().equals(clock)),
        Kind.COST,
        () -> "the nodes go on writing without clients");
    return stage.network.bytesSent() - before;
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
