package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Engine;
import io.anabranch.engine.access.Access;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.SimulatedDisk;
import java.io.IOException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A disk, a wall clock and an address, on which one process after another runs. */
final class Machine implements Clock {
  /** How a process ends. */
  enum Ending {
    STOP,
    KILL,
    POWER_CUT
  }

  private static final long EPOCH_MS = 1_700_000_000_000L;

  /** The sync interval, and time for a tick and for the sync before. */
  private static final long EVERYSEC_LOSS_MS = 1300;

  final String label;
  final Address address;
  final String name;
  final Set<Long> origins = new HashSet<>();
  List<Address> join;
  SimulatedDisk disk;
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
  private final Fsync fsync;
  private final int sponsors;
  private final Part part;
  private Map<String, String> config = Map.of();
  private long skewMs;

  /** What the next process must find, and all that the last one had. */
  private VersionVector promised = new VersionVector();

  private VersionVector held = new VersionVector();

  Machine(Stage stage, String label, String name, SimulatedDisk disk, List<Address> join) {
    this.stage = stage;
    this.label = label;
    this.address = new Address(label, 7379);
    this.disk = disk;
    this.name = name;
    this.join = join;
    this.sponsors = stage.timeline.pick(List.of(1, 1, 2, 3));
    this.part =
        Part.of(
            new Profile(
                stage.timeline.pick(List.of("", "east", "west")), List.of(), Profile.Role.FULL, 0));
    this.fsync =
        stage.timeline.pick(
            List.of(Fsync.ALWAYS, Fsync.EVERYSEC, Fsync.EVERYSEC, Fsync.EVERYSEC, Fsync.NO));
  }

  Settings settings() {
    return new Settings(
        name,
        address,
        join,
        sponsors,
        fsync,
        stage.plan.graceMs(),
        stage.plan.limits(),
        config,
        Map.of(),
        Access.OPEN,
        part);
  }

  /** All that its last process had. */
  VersionVector held() {
    return held;
  }

  @Override
  public long wallMs() {
    long wallMs = EPOCH_MS + stage.timeline.nowMs() + skewMs;
    highestWallMs = Math.max(highestWallMs, wallMs);
    return wallMs;
  }

  @Override
  public long monotonicMs() {
    return stage.timeline.nowMs();
  }

  void setSkew(long skewMs) {
    this.skewMs = skewMs;
  }

  void start() {
    if (process != null) {
      return;
    }
    stage.timeline.note(label + " starts as " + name + " with fsync " + fsync);
    config = stage.networkPlan.next();
    // The model takes each write as made in the turn that brings it; the other runs draw this.
    config.remove("flow-control");
    disk.setTrouble(SimulatedDisk.Trouble.NONE);
    stage.tampering.beforeStart(disk);
    NodeProcess started = new NodeProcess(stage, this);
    process = started;
    if (started.open()) {
      VersionVector recovered = started.clock();
      Violation.require(
          recovered.covers(promised),
          Kind.DURABILITY,
          () -> label + " recovered " + recovered + ", and had promised " + promised);
      stage.oracle.noteLost(held, recovered);
    }
  }

  void end(Ending asked) {
    NodeProcess ended = process;
    if (ended == null) {
      return;
    }
    disk.crashAfter(-1);
    process = null;
    boolean synced = asked == Ending.STOP && ended.stop();
    // After a failed sync the cache and the disk differ, and no program can tell which it reads.
    Ending how = disk.hasLostWrites() ? Ending.POWER_CUT : asked;
    stage.timeline.note(label + " ends: " + how);

    if (ended.hasOpened()) {
      held = ended.clock().copy();
      promised =
          how != Ending.POWER_CUT
              ? ended.committedAt(stage.timeline.nowMs())
              : promisedThroughPowerCut(ended);
    } else if (how == Ending.POWER_CUT) {
      promised = new VersionVector();
    }
    mayHaveLostWrites |= how == Ending.POWER_CUT || hadDiskTrouble;
    ended.die();
    stage.network.ended(ended, how == Ending.POWER_CUT);
    if (how == Ending.POWER_CUT || (synced && stage.timeline.chance(0.5))) {
      disk.cutPower();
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
    Host host =
        new Host(
            this,
            disk.copy(true),
            (to, connected, failed) -> {},
            stage.timeline.random().split(),
            new Silence());
    try {
      return Engine.open(settings(), host).keyspace().replica().clock();
    } catch (IOException problem) {
      throw new Violation(
          Kind.FAILURE, label + " could not recover from a power cut now: " + problem.getMessage());
    }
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

  private static final class Silence implements Events {
    @Override
    public void info(String message) {}

    @Override
    public void warn(String message) {}

    @Override
    public void defect(String message, RuntimeException cause) {
      throw cause;
    }

    @Override
    public void ready() {}

    @Override
    public void fatal(String reason) {}
  }
}
