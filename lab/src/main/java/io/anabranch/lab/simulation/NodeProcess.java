package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.Crash;
import io.anabranch.lab.world.Endpoint;
import io.anabranch.lab.world.Timeline;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One run of the real engine on a machine: drives its turns and ticks, and checks it after each.
 */
final class NodeProcess implements Endpoint, Events {
  private record Removal(String key, boolean expired, Dot last) {}

  final Machine machine;
  boolean wasAskedToLeave;

  private final Stage stage;
  private final Timeline timeline;
  private final Deque<Consumer<Engine>> deferred = new ArrayDeque<>();
  private final List<Removal> removals = new ArrayList<>();
  private final NavigableMap<Long, VersionVector> commits = new TreeMap<>();
  private @Nullable Engine engine;
  private @Nullable User user;
  private boolean alive = true;
  private boolean ready;
  private boolean paused;
  private boolean turnOpen;
  private boolean unchecked;

  NodeProcess(Stage stage, Machine machine) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.machine = machine;
  }

  /** Returns false if the process crashed while it started. */
  boolean open() {
    long seed = stage.tampering.originSeed(machine.label, timeline.random().nextLong());
    machine.disk.attach(task -> enter(current -> task.run()));
    try {
      engine =
          Engine.open(
              machine.settings(),
              new Host(
                  machine,
                  machine.disk,
                  stage.network.dialerOf(this),
                  new SplittableRandom(seed),
                  this));
    } catch (IOException problem) {
      throw new Violation(
          Kind.FAILURE, machine.label + " refused its folder: " + problem.getMessage());
    } catch (Crash crash) {
      crash();
      return false;
    }
    user = new User(stage, this, engine);
    machine.origins.add(engine.keyspace().replica().origin());
    stage.network.listen(this);
    afterTurn();
    scheduleTick(false);
    return true;
  }

  boolean hasOpened() {
    return engine != null;
  }

  boolean isServing() {
    return alive && ready && !paused;
  }

  Keyspace keyspace() {
    return Objects.requireNonNull(engine).keyspace();
  }

  VersionVector clock() {
    return keyspace().replica().clock();
  }

  Cluster cluster() {
    return Objects.requireNonNull(engine).cluster();
  }

  boolean isSweeping() {
    return keyspace().replica().isSweeping();
  }

  boolean isIdle() {
    return Objects.requireNonNull(engine).folder().merges().isIdle() && !cluster().isCatchingUp();
  }

  long logBytes() {
    return Objects.requireNonNull(engine).folder().shard(Shard.DATA).log().bytes();
  }

  /** How many members it lists and has an answering link to; -1 if it lists any other. */
  int linkedMembers() {
    Cluster cluster = cluster();
    Map<Cluster.Standing, Long> standings =
        cluster.members().stream()
            .collect(Collectors.groupingBy(cluster::standing, Collectors.counting()));
    int linked = standings.getOrDefault(Cluster.Standing.LINKED, 0L).intValue();
    return standings.containsKey(Cluster.Standing.SELF)
            && cluster.self().status() == Self.Status.MEMBER
            && linked == cluster.members().size() - 1
        ? linked
        : -1;
  }

  User user() {
    return Objects.requireNonNull(user);
  }

  /** The clock at the end of the last turn up to that time; its replies had been sent. */
  VersionVector committedAt(long timeMs) {
    Map.Entry<Long, VersionVector> commit = commits.floorEntry(timeMs);
    return commit == null ? new VersionVector() : commit.getValue();
  }

  /** Stops cleanly; returns whether the log was synced. */
  boolean stop() {
    try {
      Objects.requireNonNull(engine).close();
      return true;
    } catch (IOException problem) {
      return false;
    } finally {
      afterTurn();
    }
  }

  void die() {
    alive = false;
    countCatchUps();
    if (engine != null) {
      engine.discard();
    }
  }

  private void countCatchUps() {
    if (engine != null) {
      cluster()
          .traffic()
          .counts()
          .forEach(
              (what, times) -> {
                if (what.startsWith("catch_ups") && times > 0) {
                  stage.counts.merge(
                      what.replace("catch_ups", "catch-ups").replace('_', ' '), times, Long::sum);
                }
              });
    }
  }

  void setPaused(boolean paused) {
    if (paused && turnOpen) {
      endTurn();
    }
    this.paused = paused;
    while (!this.paused && !deferred.isEmpty()) {
      enter(deferred.remove());
    }
  }

  @Override
  public Address address() {
    return machine.address;
  }

  @Override
  public boolean isAlive() {
    return alive;
  }

  @Override
  public void enter(Consumer<Engine> call) {
    if (paused) {
      deferred.add(call);
    } else if (alive) {
      survive(() -> call.accept(Objects.requireNonNull(engine)));
      openTurn();
    }
  }

  @Override
  public void info(String message) {
    timeline.note(machine.label + ": " + message);
  }

  @Override
  public void warn(String message) {
    info(message);
  }

  @Override
  public void defect(String message, RuntimeException cause) {
    Violation violation =
        new Violation(Kind.FAILURE, machine.label + ": " + message + ": " + cause);
    violation.initCause(cause);
    throw violation;
  }

  @Override
  public void ready() {
    ready = true;
    machine.hasServed = true;
  }

  @Override
  public void fatal(String reason) {
    Violation.require(
        machine.hadDiskTrouble && reason.contains("cannot be written"),
        Kind.FAILURE,
        () -> machine.label + " gave up: " + reason);
    timeline.after(0, () -> machine.end(Machine.Ending.KILL));
  }

  @Override
  public void removed(Bytes key, boolean expired, Dot last) {
    removals.add(new Removal(key.toString(), expired, last));
    if (engine == null) {
      // Without an engine to ask for its clock, the model could not record this write.
      machine.disk.crashAfter(-1);
    }
  }

  private void openTurn() {
    if (!turnOpen) {
      turnOpen = true;
      timeline.after(0, this::endTurn);
    }
  }

  private void endTurn() {
    if (alive && turnOpen && !paused) {
      turnOpen = false;
      survive(
          () -> {
            boolean more = Objects.requireNonNull(engine).endTurn();
            afterTurn();
            if (more) {
              openTurn();
            }
          });
    }
  }

  private void scheduleTick(boolean early) {
    timeline.after(
        early ? timeline.random().nextInt(1, 20) : stage.plan.tickMs(),
        () -> {
          endTurn();
          if (alive && paused) {
            scheduleTick(false);
          } else if (alive) {
            survive(
                () -> {
                  stage.tampering.beforeTick(Objects.requireNonNull(engine), this);
                  scheduleTick(engine.tick());
                  afterTurn();
                });
          }
        });
  }

  private void survive(Runnable step) {
    try {
      step.run();
    } catch (Crash crash) {
      recordRemovals();
      crash();
    }
  }

  private void crash() {
    stage.count("crashes inside a turn");
    machine.end(timeline.pick(List.of(Machine.Ending.KILL, Machine.Ending.POWER_CUT)));
  }

  private void afterTurn() {
    user().settle();
    recordRemovals();
    VersionVector before = committedAt(timeline.nowMs());
    if (!clock().equals(before)) {
      Violation.require(
          clock().covers(before),
          Kind.DURABILITY,
          () -> machine.label + " went back from " + before + " to " + clock());
      commits.put(timeline.nowMs(), clock().copy());
      unchecked = true;
    }
    // Looking at a key settles it, so during a sweep that is mostly left to commands and batches.
    if (unchecked && !keyspace().replica().isClosed() && (!isSweeping() || timeline.chance(0.1))) {
      unchecked = isSweeping();
      stage.oracle.checkNode(this);
    }
  }

  private void recordRemovals() {
    for (Removal removal : removals) {
      if (clock().covers(removal.last)) {
        stage.oracle.recordRemoval(this, removal.key, removal.expired, removal.last);
      }
    }
    removals.clear();
  }
}
