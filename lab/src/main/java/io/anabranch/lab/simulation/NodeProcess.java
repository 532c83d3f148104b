package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Engine;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Cleanup;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.Overlays;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Store;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.Endpoint;
import io.anabranch.lab.world.SimulatedProcess;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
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
  /** The sync interval, and time for a tick and for the sync before. */
  private static final long EVERYSEC_LOSS_MS = 1300;

  final Machine machine;
  final long startedAtMs;
  boolean wasAskedToLeave;

  private final Stage stage;
  private final Timeline timeline;
  private final SimulatedProcess process;

  /** What the model has to do for this turn, in the order in which the engine did it. */
  private final List<Runnable> unsettled = new ArrayList<>();

  private final NavigableMap<Long, VersionVector> commits = new TreeMap<>();
  private final Map<Integer, VersionVector> checkedAt = new HashMap<>();
  private final Map<Machine, Long> inTouchAtMs = new HashMap<>();
  private Map<String, VersionVector> checkedFetched = Map.of();
  private @Nullable User user;
  private boolean hasCrashed;
  private long tookWriteAtMs = -1;
  private boolean wasMergingAtLastTurn;
  private long syncedUpToMs = -1;
  private long errorMs;
  private long steppedAtMs = -1;

  NodeProcess(Stage stage, Machine machine) {
    this.stage = stage;
    this.timeline = stage.timeline;
    this.machine = machine;
    this.process = machine.running();
    this.startedAtMs = timeline.nowMs();
  }

  /** The clocks of an engine's data shards as one vector. No two shards share an origin. */
  static VersionVector clockOf(Engine engine) {
    VersionVector clock = new VersionVector();
    engine.folder().dataShards().forEach(shard -> clock.join(shard.replica().clock()));
    return clock;
  }

  void afterOpen() {
    user = new User(stage, this, process.engine());
    afterTurn();
  }

  boolean hasOpened() {
    return process.hasOpened();
  }

  boolean isServing() {
    return process.isServing();
  }

  boolean hasCrashed() {
    return hasCrashed;
  }

  User user() {
    return Objects.requireNonNull(user);
  }

  Cluster cluster() {
    return process.engine().cluster();
  }

  List<Shard> shards() {
    return process.engine().folder().dataShards();
  }

  boolean has(int shard) {
    return process.engine().folder().shelf().find(shard) != null;
  }

  /** A shard's keys as of some time, for looking at between commands. */
  Keyspace keyspace(int shard, long timeMs) {
    Keyspace keyspace = process.engine().folder().shard(shard).keyspace();
    keyspace.setTime(timeMs);
    return keyspace;
  }

  VersionVector clock() {
    return clockOf(process.engine());
  }

  VersionVector clockOf(int shard) {
    return process.engine().folder().shard(shard).replica().clock();
  }

  long nowMs() {
    return cluster().clock().wallMs();
  }

  NodeView view() {
    Map<Integer, Long> origins = new HashMap<>();
    shards().forEach(shard -> origins.put(shard.id(), shard.replica().origin()));
    Map<String, VersionVector> fetched = new HashMap<>();
    for (Shard shard : shards()) {
      Overlays overlays = shard.replica().overlays();
      overlays
          .keys()
          .forEach(key -> fetched.put(key.toString(), Objects.requireNonNull(overlays.ahead(key))));
    }
    return new NodeView(clock(), origins, fetched, nowMs());
  }

  /** Whether it has a complete copy of these shards, and so would not forward their commands. */
  boolean holds(Collection<Integer> ids) {
    return ids.stream()
        .map(process.engine().folder().shelf()::find)
        .allMatch(shard -> shard != null && shard.hold() == Hold.HELD);
  }

  boolean holds(Operation operation) {
    return holds(operation.shardsIn(stage.layout));
  }

  /** Whether it made any write between these two. */
  boolean wrote(VersionVector before, NodeView after) {
    return after.origins().keySet().stream().anyMatch(id -> !before.covers(after.lastDot(id)));
  }

  boolean mayHaveUnsweptKeys() {
    return wasMergingAtLastTurn || !process.engine().folder().merges().isIdle();
  }

  boolean mayHoldCommandsBack() {
    return shards().stream().anyMatch(shard -> shard.replica().isSweeping())
        || machine.hasMemoryLimit()
        || "yes".equals(machine.config.get("flow-control"));
  }

  boolean mayCleanUp(int shard) {
    return holds(List.of(shard)) && !mayHaveUnsweptKeys() && !mayBeLeaving();
  }

  /** From the request to leave until a write is taken after it. A twin may hear of it any time. */
  boolean mayBeLeaving() {
    return machine.askedToLeaveAtMs >= 0
        && !stage.linked
        && (tookWriteAtMs <= machine.askedToLeaveAtMs || stage.hasNamesake(machine));
  }

  /** An evicted member takes writes, so it counts as out until all are linked again. */
  boolean mayBeOut() {
    return mayBeLeaving() || (machine.evictedAtMs >= 0 && !stage.linked);
  }

  void noteWriteTaken() {
    tookWriteAtMs = timeline.nowMs();
  }

  boolean hasBeenInTouch() {
    return !inTouchAtMs.isEmpty();
  }

  /** Whether it may have had no report of a member for so long. */
  boolean mayHaveMissedFor(Machine member, long durationMs) {
    long heardAtMs = inTouchAtMs.getOrDefault(member, Contacts.MAX_REPORT_AGE_MS);
    return timeline.nowMs() - (heardAtMs - Contacts.MAX_REPORT_AGE_MS) >= durationMs;
  }

  /** When its time last jumped, by a step of its clock or over a pause. */
  long steppedOrPausedAtMs() {
    return Math.max(steppedAtMs, machine.pausedUntilMs);
  }

  /** Whether it has no merge or catch-up under way. */
  boolean isIdle() {
    return process.engine().folder().merges().isIdle() && !cluster().isCatchingUp();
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

  /** The clock at the end of the last turn; its replies have been sent. */
  VersionVector committed() {
    return committedAt(timeline.nowMs());
  }

  /** What the fsync policy promises to have on disk by now. */
  VersionVector synced() {
    return switch (machine.fsync) {
      case ALWAYS -> committed();
      case EVERYSEC -> committedAt(syncedUpToMs);
      default -> new VersionVector();
    };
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

  void endTurn() {
    process.endTurn();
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

  /** Runs a step of the model after this turn, when it is known which writes the turn has kept. */
  void onceSettled(Runnable step) {
    unsettled.add(step);
  }

  void noteCleanup(Cleanup lent) {
    Cleanup cleanup =
        new Cleanup(
            lent.kind(),
            lent.shard(),
            lent.key().copy(),
            lent.cell().copy(),
            lent.beforeMs(),
            lent.last());
    CleanupCheck.Report report = hasOpened() ? reportOf(cleanup) : null;
    if (report == null) {
      // Without an engine to ask for its clock, the model could not record this write.
      machine.disk.crashAfter(-1);
    }
    onceSettled(
        () -> {
          if (clock().covers(cleanup.last())) {
            new CleanupCheck(stage, this, report != null ? report : reportOf(cleanup))
                .checkAndRecord();
          }
        });
  }

  void beforeTick() {
    long nowMs = timeline.nowMs();
    List<Machine> inTouch = stage.contacts.inTouchWith(this);
    inTouch.forEach(member -> inTouchAtMs.put(member, nowMs));
    if (process.engine().folder().heap().pauses().count() > 0) {
      stage.counts.put("runs with a paused intake", 1L);
    }
    new ClockCheck(stage).check(this, inTouch);
    if (machine.isUndisturbedSince(nowMs - EVERYSEC_LOSS_MS)) {
      syncedUpToMs = nowMs - EVERYSEC_LOSS_MS;
    }
  }

  void beforeCrash() {
    hasCrashed = true;
    if (hasOpened()) {
      settle();
    }
  }

  void afterTurn() {
    settle();
    NodeView node = view();
    VersionVector before = committed();
    if (!node.clock().equals(before)) {
      Violation.require(
          node.clock().covers(before),
          Kind.DURABILITY,
          () -> machine.label + " went back from " + before + " to " + node.clock());
      commits.put(timeline.nowMs(), node.clock());
    }
    steppedAtMs = node.nowMs() - stage.trueMs() < errorMs ? timeline.nowMs() : steppedAtMs;
    errorMs = node.nowMs() - stage.trueMs();
    if (!node.fetched().equals(checkedFetched)) {
      checkedFetched = node.fetched();
      checkedAt.clear();
    }
    shards().forEach(shard -> checkIfChanged(shard, node));
    wasMergingAtLastTurn = !process.engine().folder().merges().isIdle();
    user().afterTurn();
  }

  void checkAllShards() {
    checkedAt.clear();
    NodeView node = view();
    shards().forEach(shard -> checkIfChanged(shard, node));
  }

  /** Looking at a key settles it, so during a sweep that is mostly left to commands and batches. */
  private void checkIfChanged(Shard shard, NodeView node) {
    Replica replica = shard.replica();
    if (!replica.clock().equals(checkedAt.get(shard.id()))
        && stage.layout.shards().contains(shard.id())
        && !replica.isClosed()
        && (!replica.isSweeping() || timeline.chance(0.1))) {
      if (!replica.isSweeping()) {
        checkedAt.put(shard.id(), replica.clock().copy());
      }
      stage.oracle.checkShard(this, node, keyspace(shard.id(), node.nowMs()));
    }
  }

  private void settle() {
    List<Runnable> steps = List.copyOf(unsettled);
    unsettled.clear();
    steps.forEach(Runnable::run);
  }

  private VersionVector committedAt(long timeMs) {
    Map.Entry<Long, VersionVector> commit = commits.floorEntry(timeMs);
    return commit == null ? new VersionVector() : commit.getValue();
  }

  private CleanupCheck.Report reportOf(Cleanup cleanup) {
    Store store = process.engine().folder().shard(cleanup.shard()).replica().store();
    List<Dot> births =
        store.find(cleanup.key()).cell(CellId.LIFETIME).all(Version.Birth.class).stream()
            .map(Version::dot)
            .toList();
    return new CleanupCheck.Report(cleanup, view(), births);
  }
}
