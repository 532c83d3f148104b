package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.Pace;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.SimulatedNode;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A node of the run on one shard, with what its processes have promised to keep. */
final class Machine extends SimulatedNode {
  /** How a process ends. */
  enum Ending {
    STOP,
    KILL,
    POWER_CUT
  }

  /** The sync interval, and time for a tick and for the sync before. */
  private static final long EVERYSEC_LOSS_MS = 1300;

  final String label;
  final Set<Long> origins = new HashSet<>();
  @Nullable SimulatedDisk backup;
  @Nullable NodeProcess process;
  long restoredAtMs = -1;
  boolean hadDiskTrouble;
  boolean wasPaused;
  boolean hasServed;
  boolean mayHaveLostWrites;

  /** Whether it was ever asked to leave, or anyone to evict it. */
  boolean wasOut;

  long highestWallMs;

  private final Stage stage;

  /** What the next process must find, and all that the last one had. */
  private VersionVector promised = new VersionVector();

  private VersionVector held = new VersionVector();

  Machine(Stage stage, String label, String name, SimulatedDisk disk, List<Address> join) {
    super(stage.network, Pace.ofEventLoop(stage.plan.tickMs()), label, join, stage.plan.limits());
    this.stage = stage;
    this.label = label;
    this.disk = disk;
    this.name = name;
    this.expiryGraceMs = stage.plan.graceMs();
    this.sponsors = stage.timeline.pick(List.of(1, 1, 2, 3));
    this.part =
        Part.of(
                new Profile(
                    stage.timeline.pick(List.of("", "east", "west")),
                    List.of(),
                    Profile.Role.FULL,
                    0))
            .founding(Format.V1);
    this.fsync =
        stage.timeline.pick(
            List.of(Fsync.ALWAYS, Fsync.EVERYSEC, Fsync.EVERYSEC, Fsync.EVERYSEC, Fsync.NO));
  }

  /** All that its last process had. */
  VersionVector held() {
    return held;
  }

  void end(Ending how) {
    if (how == Ending.STOP) {
      stop();
    } else {
      end(how == Ending.POWER_CUT);
    }
  }

  void restore(SimulatedDisk copy) {
    end(Ending.KILL);
    stage.timeline.note(label + " is restored from its backup");
    disk = copy.copy(false);
    mayHaveLostWrites = true;
    hasServed = true;
    promised = new VersionVector();
    restoredAtMs = stage.timeline.nowMs();
  }

  /** What a process would recover if the power went now and took all that it could. */
  VersionVector recoverable() {
    return recoverCopy().keyspace().replica().clock();
  }

  @Override
  public long wallMs() {
    long wallMs = super.wallMs();
    highestWallMs = Math.max(highestWallMs, wallMs);
    return wallMs;
  }

  @Override
  public void ready() {
    super.ready();
    hasServed = true;
  }

  @Override
  public void fatal(String reason) {
    Violation.require(
        hadDiskTrouble && reason.contains("cannot be written"),
        Kind.FAILURE,
        () -> label + " gave up: " + reason);
    super.fatal(reason);
  }

  @Override
  public void removed(Bytes key, boolean expired, Dot last) {
    current().noteRemoval(key, expired, last);
  }

  @Override
  protected RandomGenerator newRandom() {
    return new SplittableRandom(
        stage.tampering.originSeed(label, stage.timeline.random().nextLong()));
  }

  @Override
  protected void beforeOpen() {
    stage.timeline.note(label + " starts as " + name + " with fsync " + fsync);
    config = stage.networkPlan.next();
    // The model takes each write as made in the turn that brings it; the other runs draw this.
    config.remove("flow-control");
    disk.setTrouble(SimulatedDisk.Trouble.NONE);
    stage.tampering.beforeStart(disk);
    process = new NodeProcess(stage, this);
  }

  @Override
  protected void afterOpen() {
    current().afterOpen();
    VersionVector recovered = current().clock();
    Violation.require(
        recovered.covers(promised),
        Kind.DURABILITY,
        () -> label + " recovered " + recovered + ", and had promised " + promised);
    stage.oracle.noteLost(held, recovered);
  }

  @Override
  protected void beforeTick() {
    // The model must have the clients' writes before it hears of those that upkeep makes.
    running().endTurn();
    if (isAlive()) {
      stage.tampering.beforeTick(engine(), this);
    }
  }

  @Override
  protected void afterTurn() {
    current().afterTurn();
  }

  @Override
  protected void beforeCrash() {
    stage.count("crashes inside a turn");
    current().recordRemovals();
  }

  @Override
  protected void afterEnd(boolean wasPowerCut) {
    NodeProcess ended = current();
    process = null;
    if (ended.hasOpened()) {
      ended.countCatchUps();
      held = ended.clock().copy();
      promised =
          wasPowerCut ? promisedThroughPowerCut(ended) : ended.committedAt(stage.timeline.nowMs());
    } else if (wasPowerCut) {
      promised = new VersionVector();
    }
    mayHaveLostWrites |= wasPowerCut || hadDiskTrouble;
  }

  private NodeProcess current() {
    return Objects.requireNonNull(process);
  }

  private VersionVector promisedThroughPowerCut(NodeProcess ended) {
    if (fsync == Fsync.ALWAYS) {
      return ended.committedAt(stage.timeline.nowMs());
    }
    boolean keptUp = fsync == Fsync.EVERYSEC && !hadDiskTrouble && !wasPaused;
    return keptUp
        ? ended.committedAt(stage.timeline.nowMs() - EVERYSEC_LOSS_MS)
        : new VersionVector();
  }
}
