package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.lab.simulation.Machine.Ending;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.Timeline;
import java.util.List;
import java.util.Locale;
import java.util.Objects;

/** Draws what goes wrong, and puts it all right again. */
final class Faults {
  /** The kinds of fault, each with the share of runs that have it. */
  enum Kind {
    PARTITION(0.6),
    ONE_WAY(0.4),
    RESET(0.4),
    PAUSE(0.3),
    RESTART(0.6),
    CRASH_IN_TURN(0.4),
    DISK(0.25),
    SKEW(0.35),
    RESTORE(0.25),
    CLONE(0.15),
    /** A clone that keeps its name, and runs beside the original. */
    TWIN(0.07),
    JOIN(0.25),
    COMPACT(0.6),
    CARRY(0.4),
    /** A new member that starts from a bundle. */
    SEED(0.15),
    PEER_PAUSE(0.25),
    SYNC(0.25),
    TOKEN(0.25),
    LEAVE(0.2),
    EVICT(0.2);

    private final double share;

    Kind(double share) {
      this.share = share;
    }

    double share() {
      return share;
    }

    /** Whether a scope's shards would be handed over, which the run on scopes checks. */
    boolean movesShards() {
      return this == LEAVE || this == EVICT || this == TWIN;
    }
  }

  private static final int MAX_MACHINES = 6;
  private static final int HOUR_MS = 3_600_000;

  private final Stage stage;
  private final Timeline timeline;
  private final Operator operator;
  private final Sticks sticks;

  Faults(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.operator = new Operator(stage);
    this.sticks = new Sticks(stage);
  }

  void step() {
    for (Machine machine : stage.machines) {
      if (machine.process == null && timeline.chance(0.1)) {
        machine.start();
      } else if (machine.process != null && machine.wasOut() && timeline.chance(0.03)) {
        operator.rejoinIfOut(machine.process);
      }
    }
    if (timeline.chance(0.04)) {
      stage.contacts.unblockAll();
      timeline.note("all routes are open");
    }
    for (int tries = 0;
        tries < 2
            && !stage.plan.faults().isEmpty()
            && timeline.chance(stage.plan.faultChance() * (1 + 3 * tries));
        tries++) {
      Kind kind = timeline.pick(stage.plan.faults());
      Machine machine = timeline.pick(stage.machines);
      timeline.note("fault " + kind + " at " + machine.label);
      inject(kind, machine);
    }
  }

  void heal() {
    timeline.note("healing");
    stage.healing = true;
    stage.network.setWeather(Network.Weather.CALM);
    stage.contacts.unblockAll();
    stage.contacts.setUnreliableUntil(timeline.nowMs());
    stage.machines.forEach(Machine::heal);
    timeline.run(1);
    stage.machines.forEach(Machine::start);
    operator.heal();
  }

  /** The largest errors are beyond either grace. */
  void setClockWrong(Machine machine) {
    int rangeMs = timeline.pick(List.of(50, 5000, 60_000, 3 * HOUR_MS));
    machine.setSkew(timeline.random().nextInt(-rangeMs, rangeMs));
    timeline.note("the clock of " + machine.label + " is off by " + machine.skewMs + " ms");
  }

  private void inject(Kind kind, Machine machine) {
    switch (kind) {
      case PARTITION, ONE_WAY -> partition(machine, kind == Kind.ONE_WAY);
      case RESET -> {
        stage.contacts.noteReset();
        stage.network.resetOne();
      }
      case PAUSE -> pause(machine);
      case RESTART -> machine.end(timeline.pick(List.of(Ending.values())));
      case CRASH_IN_TURN -> crashSoon(machine);
      case DISK -> machine.troubleDisk(20 * stage.plan.stepMs());
      case SKEW ->
          setClockWrong(
              stage.plan.oneWrongClock() ? stage.founders.get(stage.founders.size() / 2) : machine);
      case RESTORE -> backUpOrRestore(machine);
      case CLONE, TWIN, JOIN -> addMachine(kind, machine);
      default -> {
        if (isServing(machine)) {
          operate(kind, Objects.requireNonNull(machine.process), timeline.pick(stage.machines));
        }
      }
    }
    stage.count("faults: " + kind.name().toLowerCase(Locale.ROOT).replace('_', ' '));
  }

  private void operate(Kind kind, NodeProcess process, Machine other) {
    switch (kind) {
      case COMPACT -> operator.compact(process);
      case CARRY -> sticks.carry(process, other);
      case SEED -> sticks.export(process, "", bundle -> addMachine(bundle, process.machine));
      case PEER_PAUSE -> operator.pauseOrResume(process, other);
      case SYNC -> operator.sync(process, other);
      case TOKEN -> operator.handOverSession(process, timeline.pick(stage.serving()));
      case LEAVE -> operator.leave(process);
      default -> operator.evict(process, other);
    }
  }

  /** The bundle makes the new member's folder, or is brought to it while it waits to join. */
  private void addMachine(String bundle, Machine source) {
    if (stage.machines.size() == MAX_MACHINES) {
      return;
    }
    stage.stranded.noteCopyInUse();
    boolean waits = timeline.chance(0.5);
    Machine added =
        stage.addMachine(
            null,
            waits ? new SimulatedDisk(timeline) : BundleErrands.seed(timeline, bundle, false),
            List.of(source.address));
    if (waits) {
      stage.contacts.block(added, source);
    }
    added.start();
    sticks.deliver(bundle, added, new VersionVector());
    stage.count("members started from a bundle");
  }

  private void partition(Machine machine, boolean oneWay) {
    boolean fromAll = timeline.chance(0.5);
    for (Machine other : stage.machines) {
      if (!other.equals(machine) && (fromAll || timeline.chance(0.5))) {
        boolean outwards = timeline.chance(0.5);
        if (!oneWay || outwards) {
          stage.contacts.block(machine, other);
        }
        if (!oneWay || !outwards) {
          stage.contacts.block(other, machine);
        }
      }
    }
  }

  private void pause(Machine machine) {
    if (machine.isAlive()) {
      int durationMs = timeline.pick(List.of(200, 3000, 12_000));
      stage.contacts.notePause(durationMs);
      machine.pause(durationMs);
    }
  }

  private void crashSoon(Machine machine) {
    if (machine.process == null || !machine.process.user().isWaiting()) {
      machine.disk.crashAfter(timeline.random().nextInt(12));
    }
  }

  private void backUpOrRestore(Machine machine) {
    SimulatedDisk backup = machine.backup;
    if (isServing(machine) && (backup == null || timeline.chance(0.3))) {
      if (timeline.chance(0.5)) {
        machine.backup = machine.disk.copy(false);
      } else {
        sticks.export(
            Objects.requireNonNull(machine.process),
            "",
            bundle -> machine.backup = BundleErrands.seed(timeline, bundle, true));
      }
    }
    // Sometimes the backup just taken is kept, so that a later restore moves the machine forwards.
    if (backup != null) {
      stage.stranded.noteCopyInUse();
      stage.count("restores");
      machine.restore(backup);
    }
  }

  private void addMachine(Kind kind, Machine source) {
    if (stage.machines.size() == MAX_MACHINES || !isServing(source)) {
      return;
    }
    if (kind != Kind.JOIN) {
      stage.stranded.noteCopyInUse();
    }
    SimulatedDisk disk = kind == Kind.JOIN ? new SimulatedDisk(timeline) : source.disk.copy(false);
    Machine added =
        stage.addMachine(kind == Kind.TWIN ? source.name : null, disk, List.of(source.address));
    if (kind == Kind.TWIN) {
      added.askedToLeaveAtMs = source.askedToLeaveAtMs;
      added.evictedAtMs = source.evictedAtMs;
    }
    added.start();
  }

  private static boolean isServing(Machine machine) {
    return machine.process != null && machine.process.isServing();
  }
}
