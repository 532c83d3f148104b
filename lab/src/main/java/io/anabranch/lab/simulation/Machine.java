package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Cleanup;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.Pace;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A node of the run, with what its processes have promised to keep, and when each fault that
 * excuses something last struck it.
 */
final class Machine extends SimulatedNode {
  /** How a process ends. */
  enum Ending {
    STOP,
    KILL,
    POWER_CUT
  }

  /** All that a machine had when its folder was replaced by a backup. */
  private record Overwritten(long atMs, VersionVector clock) {}

  /** A failed sync is reported late, and the disk is tried again only at a tick after that. */
  private static final long DISK_RECOVERY_MS = 500;

  private static final long NEVER_MS = Long.MIN_VALUE / 2;

  final String label;
  @Nullable SimulatedDisk backup;
  @Nullable NodeProcess process;
  boolean hasServed;

  /** 0 for no limit. */
  long maxMemoryBytes;

  final String evictionPolicy;
  final boolean hasSmallHeap;

  long startedAtMs;
  long pausedUntilMs = NEVER_MS;

  // When this machine or a twin was last asked to leave, and anyone to evict it; -1 for never.
  long askedToLeaveAtMs = -1;
  long evictedAtMs = -1;

  /** When it was first asked to leave. A node that has left says {@code OK} again at once. */
  long firstLeaveAtMs = Long.MAX_VALUE;

  long highestWallMs;
  long lowestSkewMs;
  long highestSkewMs;

  private final Stage stage;
  private final List<Overwritten> overwritten = new ArrayList<>();
  private long diskTroubleUntilMs = NEVER_MS;

  // What the next process must find, what of that no power cut may take, and all that the last had.
  private VersionVector promised = new VersionVector();
  private VersionVector synced = new VersionVector();
  private VersionVector held = new VersionVector();

  Machine(Stage stage, String label, String name, SimulatedDisk disk, List<Address> join) {
    super(stage.network, Pace.ofEventLoop(stage.plan.tickMs()), label, join, stage.plan.limits());
    Timeline timeline = stage.timeline;
    this.stage = stage;
    this.label = label;
    this.disk = disk;
    this.name = name;
    this.expiryGraceMs = stage.plan.graceMs();
    this.sponsors = timeline.pick(List.of(1, 1, 2, 3));
    String site = timeline.pick(List.of("", "east", "west"));
    this.part =
        Part.of(new Profile(site, List.of(), Profile.Role.FULL, 0)).founding(stage.plan.format());
    this.fsync =
        timeline.pick(
            List.of(Fsync.ALWAYS, Fsync.EVERYSEC, Fsync.EVERYSEC, Fsync.EVERYSEC, Fsync.NO));
    this.evictionPolicy =
        stage.plan.limitsMemory()
            ? timeline.pick(List.of("noeviction", "noeviction", "volatile-ttl", "allkeys-lru"))
            : "noeviction";
    this.hasSmallHeap = stage.plan.smallHeaps() && timeline.chance(0.6);
    if (hasSmallHeap) {
      this.limits = limits.withDataBytes(MemoryCheck.drawSmallHeapBytes(stage));
    }
    if (stage.plan.limitsMemory()) {
      this.maxMemoryBytes = timeline.pick(List.of(0, 60, 150, 150, 400, 2000));
    }
    if (stage.plan.unequalHeaps()) {
      this.limits = stage.plan.drawLimitsOfAnotherHeap(timeline);
    }
  }

  /** All that its process has, or that the last one had. */
  VersionVector held() {
    return process != null && process.hasOpened() ? process.committed() : held;
  }

  boolean wasOut() {
    return askedToLeaveAtMs >= 0 || evictedAtMs >= 0;
  }

  boolean hasMemoryLimit() {
    return maxMemoryBytes > 0 || hasSmallHeap;
  }

  void liftMemoryLimit() {
    maxMemoryBytes = 0;
  }

  boolean hadWrongClock() {
    return lowestSkewMs != 0 || highestSkewMs != 0;
  }

  /** Whether its disk is in trouble, or was so lately that the process may not have tried again. */
  boolean isDiskSuspect() {
    return stage.timeline.nowMs() <= diskTroubleUntilMs + DISK_RECOVERY_MS;
  }

  boolean hadDiskTroubleSince(long timeMs) {
    return timeMs <= diskTroubleUntilMs + DISK_RECOVERY_MS;
  }

  boolean isUndisturbedSince(long timeMs) {
    return !hadDiskTroubleSince(timeMs) && pausedUntilMs < timeMs;
  }

  void setSkew(long ms) {
    skewMs = ms;
    lowestSkewMs = Math.min(lowestSkewMs, ms);
    highestSkewMs = Math.max(highestSkewMs, ms);
  }

  void troubleDisk(int mostMs) {
    disk.troubleFor(mostMs);
    diskTroubleUntilMs =
        Math.max(diskTroubleUntilMs, Math.max(stage.timeline.nowMs() + mostMs, pausedUntilMs));
  }

  /** Ends the open turn first, since the model takes a write as made when it was sent. */
  void pause(long durationMs) {
    running().endTurn();
    if (isAlive()) {
      running().pause(durationMs);
      pausedUntilMs = Math.max(pausedUntilMs, stage.timeline.nowMs() + durationMs);
      diskTroubleUntilMs =
          isDiskSuspect() ? Math.max(diskTroubleUntilMs, pausedUntilMs) : diskTroubleUntilMs;
    }
  }

  void heal() {
    skewMs = 0;
    disk.crashAfter(-1);
    disk.setTrouble(SimulatedDisk.Trouble.NONE);
    diskTroubleUntilMs = Math.min(diskTroubleUntilMs, stage.timeline.nowMs());
    pausedUntilMs = Math.min(pausedUntilMs, stage.timeline.nowMs());
    if (isAlive()) {
      running().resume();
    }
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
    overwritten.add(new Overwritten(stage.timeline.nowMs(), recoverable()));
    disk = copy.copy(false);
    hasServed = true;
    promised = new VersionVector();
    synced = new VersionVector();
  }

  /** What a power cut would leave now, or would have left before a restore since this time. */
  VersionVector recoverableSince(long timeMs) {
    VersionVector clock = recoverable();
    overwritten.stream().filter(old -> old.atMs >= timeMs).forEach(old -> clock.join(old.clock));
    return clock;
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
        isDiskSuspect() && reason.contains("cannot be written"),
        Kind.FAILURE,
        () -> label + " gave up: " + reason);
    super.fatal(reason);
  }

  @Override
  public void cleanedUp(Cleanup cleanup) {
    current().noteCleanup(cleanup);
  }

  @Override
  protected RandomGenerator newRandom() {
    return new SplittableRandom(
        stage.tampering.originSeed(label, stage.timeline.random().nextLong()));
  }

  @Override
  protected boolean endsTurnAfterEachCall() {
    return current().user().isWaiting();
  }

  @Override
  protected void beforeOpen() {
    stage.timeline.note(label + " starts as " + name + " with fsync " + fsync);
    config = stage.networkPlan.next();
    if (maxMemoryBytes > 0) {
      config.put("maxmemory", Long.toString(maxMemoryBytes));
      config.put("maxmemory-policy", evictionPolicy);
      stage.timeline.note(label + " has " + maxMemoryBytes + " bytes, under " + evictionPolicy);
    }
    startedAtMs = stage.timeline.nowMs();
    pausedUntilMs = Math.min(pausedUntilMs, startedAtMs);
    diskTroubleUntilMs = Math.min(diskTroubleUntilMs, startedAtMs - DISK_RECOVERY_MS - 1);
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
    if (!recovered.covers(held)) {
      stage.count("starts with writes missing");
      stage.stranded.noteLoss(this, held, recovered);
    }
  }

  @Override
  protected void beforeTick() {
    // A command that the node holds back must be known as such before a tick lets it run.
    running().endTurn();
    if (isAlive()) {
      current().beforeTick();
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
    current().beforeCrash();
  }

  @Override
  protected void afterEnd(boolean wasPowerCut) {
    NodeProcess ended = current();
    process = null;
    if (ended.hasOpened()) {
      ended.countCatchUps();
      held = ended.clock();
      promised = ended.committed();
      synced.join(ended.synced());
    }
    promised = wasPowerCut ? synced.copy() : promised;
  }

  private VersionVector recoverable() {
    return NodeProcess.clockOf(recoverCopy());
  }

  private NodeProcess current() {
    return Objects.requireNonNull(process);
  }
}
