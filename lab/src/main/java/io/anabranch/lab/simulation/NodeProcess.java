package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.Endpoint;
import io.anabranch.lab.world.SimulatedProcess;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Observes one process of a {@link Machine}, and checks it against the model after each turn. */
final class NodeProcess implements Endpoint {
  private record Removal(String key, boolean expired, Dot last) {}

  final Machine machine;
  boolean wasAskedToLeave;

  private final Stage stage;
  private final Timeline timeline;
  private final SimulatedProcess process;
  private final List<Removal> removals = new ArrayList<>();
  private final NavigableMap<Long, VersionVector> commits = new TreeMap<>();
  private @Nullable User user;
  private boolean unchecked;

  NodeProcess(Stage stage, Machine machine) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.machine = machine;
    this.process = machine.running();
  }

  void afterOpen() {
    user = new User(stage, this, process.engine());
    machine.origins.add(keyspace().replica().origin());
    afterTurn();
  }

  boolean hasOpened() {
    return process.hasOpened();
  }

  boolean isServing() {
    return process.isServing();
  }

  Keyspace keyspace() {
    return process.engine().keyspace();
  }

  VersionVector clock() {
    return keyspace().replica().clock();
  }

  Cluster cluster() {
    return process.engine().cluster();
  }

  boolean isSweeping() {
    return keyspace().replica().isSweeping();
  }

  boolean isIdle() {
    return process.engine().folder().merges().isIdle() && !cluster().isCatchingUp();
  }

  long logBytes() {
    return process.engine().folder().shard(Shard.DATA).log().bytes();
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

  void countCatchUps() {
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

  /** Ends the open turn first, since the model takes a write as made when it was sent. */
  void pause(long durationMs) {
    process.endTurn();
    process.pause(durationMs);
  }

  @Override
  public Address address() {
    return process.address();
  }

  @Override
  public boolean isAlive() {
    return process.isAlive();
  }

  @Override
  public void enter(Consumer<Engine> call) {
    process.enter(call);
  }

  void noteRemoval(Bytes key, boolean expired, Dot last) {
    removals.add(new Removal(key.toString(), expired, last));
    if (!hasOpened()) {
      // Without an engine to ask for its clock, the model could not record this write.
      machine.disk.crashAfter(-1);
    }
  }

  void afterTurn() {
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

  void recordRemovals() {
    for (Removal removal : removals) {
      if (clock().covers(removal.last)) {
        stage.oracle.recordRemoval(this, removal.key, removal.expired, removal.last);
      }
    }
    removals.clear();
  }
}
