package io.anabranch.lab.world;

import io.anabranch.engine.Engine;
import io.anabranch.engine.access.Access;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Dialer;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.host.Workers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.UnaryOperator;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A machine with a disk, a wall clock and an address, on which one engine after another runs. Every
 * simulation, experiment and scripted test hosts the engine through this class.
 *
 * <p>Each start reads the public fields; the skew applies at once. A subclass observes the node
 * through the protected methods and {@link Events}.
 */
public class SimulatedNode implements Clock, Events {
  public static final int PEER_PORT = 7379;

  /** What a wall clock without skew reads when its timeline starts. */
  public static final long EPOCH_MS = 1_700_000_000_000L;

  public final Address address;
  public String name;
  public SimulatedDisk disk;
  public List<Address> join;
  public Limits limits;
  public Part part = Part.PLAIN;
  public Fsync fsync = Fsync.EVERYSEC;
  public int sponsors = 1;
  public long expiryGraceMs = 3_600_000;
  public Map<String, String> config = Map.of();
  public Access access = Access.OPEN;
  public Workers workers = Workers.ONE;
  public long skewMs;

  /** Whether no call from a peer reaches this node. */
  public boolean isDialOnly;

  /** Stands between this node and the connections that it dials. */
  public UnaryOperator<Wire> tap = wire -> wire;

  private final Timeline timeline;
  private final Network network;
  private final Pace pace;
  private @Nullable SimulatedProcess running;

  /** A node with an empty disk that is named after its host, and is not started yet. */
  public SimulatedNode(Network network, Pace pace, String host, List<Address> join, Limits limits) {
    this.timeline = network.timeline;
    this.network = network;
    this.pace = pace;
    this.address = new Address(host, PEER_PORT);
    this.name = host;
    this.disk = new SimulatedDisk(timeline);
    this.join = join;
    this.limits = limits;
  }

  public final boolean isAlive() {
    return running != null;
  }

  /** Whether the node would answer a client now. */
  public final boolean isServing() {
    return running != null && running.isServing();
  }

  /** The process of a node that is alive. */
  public final SimulatedProcess running() {
    return Objects.requireNonNull(running, name);
  }

  public final Engine engine() {
    return running().engine();
  }

  /**
   * Starts a process, unless one runs.
   *
   * @throws UncheckedIOException if the engine refuses the folder
   */
  public SimulatedNode start() {
    if (running != null) {
      return this;
    }
    SimulatedProcess started = new SimulatedProcess(this, timeline, pace);
    running = started;
    beforeOpen();
    disk.attach(task -> started.enter(engine -> task.run()));
    try {
      Host host = new Host(this, disk, dialerOf(started), newRandom(), this, workers);
      started.engine = Engine.open(settings(), host);
    } catch (IOException problem) {
      started.isAlive = false;
      running = null;
      throw new UncheckedIOException(
          address.host() + " refused its folder: " + problem.getMessage(), problem);
    } catch (Crash crash) {
      crash();
      return this;
    }
    afterOpen();
    if (!isDialOnly) {
      network.listen(started);
    }
    started.tick();
    return this;
  }

  /** Stops the process cleanly. If that syncs everything, the power may go too and take nothing. */
  public final void stop() {
    if (running == null) {
      return;
    }
    disk.crashAfter(-1);
    timeline.note(address.host() + " closes its folder");
    boolean isSynced = true;
    try {
      engine().close();
    } catch (IOException problem) {
      isSynced = false;
    }
    afterTurn();
    end(false);
    if (isSynced && timeline.chance(0.5)) {
      disk.cutPower();
    }
  }

  /** Kills the process, if one runs. */
  public final void end(boolean withPowerCut) {
    SimulatedProcess ended = running;
    if (ended == null) {
      return;
    }
    // After a failed sync the cache and the disk differ, and no program can tell which it reads.
    boolean cutsPower = withPowerCut || disk.hasLostWrites();
    timeline.note(address.host() + (cutsPower ? " loses power" : " is killed"));
    running = null;
    ended.isAlive = false;
    disk.crashAfter(-1);
    if (ended.hasOpened()) {
      ended.engine().discard();
    }
    network.ended(ended, cutsPower);
    if (cutsPower) {
      disk.cutPower();
    }
    afterEnd(cutsPower);
  }

  /**
   * The engine that would start if the power went now and took all that it could. That engine has a
   * copy of the disk and no network, and never gets a turn.
   */
  public final Engine recoverCopy() {
    Dialer unreachable = (to, connected, failed) -> {};
    Host host =
        new Host(this, disk.copy(true), unreachable, timeline.random().split(), new Silence());
    try {
      return Engine.open(settings(), host);
    } catch (IOException problem) {
      throw new UncheckedIOException(
          address.host() + " could not recover from a power cut now: " + problem.getMessage(),
          problem);
    }
  }

  @Override
  public long wallMs() {
    return EPOCH_MS + monotonicMs() + skewMs;
  }

  @Override
  public final long monotonicMs() {
    return timeline.nowMs();
  }

  @Override
  public void info(String message) {
    timeline.note(address.host() + ": " + message);
  }

  @Override
  public void warn(String message) {
    info(message);
  }

  /** Throws an error, which no handler in the engine can swallow. */
  @Override
  public void defect(String message, RuntimeException cause) {
    throw new AssertionError(address.host() + ": " + message + ": " + cause, cause);
  }

  @Override
  public void ready() {
    running().isReady = true;
  }

  @Override
  public void fatal(String reason) {
    timeline.after(0, () -> end(false));
  }

  /** The source from which a new process draws its origins. */
  protected RandomGenerator newRandom() {
    return timeline.random().split();
  }

  /** A new process is about to read the settings and the disk. */
  protected void beforeOpen() {}

  /** The engine has recovered its folder, and no peer or client has reached it yet. */
  protected void afterOpen() {}

  /** Whether no two calls may share a turn just now, whatever the pace. */
  protected boolean endsTurnAfterEachCall() {
    return false;
  }

  protected void beforeTick() {}

  /** A turn, a tick or a clean stop has committed its writes and sent its replies. */
  protected void afterTurn() {}

  /** The disk has thrown {@link Crash} inside a turn, and the process is about to end. */
  protected void beforeCrash() {}

  protected void afterEnd(boolean wasPowerCut) {}

  final void crash() {
    beforeCrash();
    end(timeline.chance(0.5));
  }

  private Settings settings() {
    return new Settings(
        name,
        isDialOnly ? Address.dialOnly(name) : address,
        join,
        sponsors,
        fsync,
        expiryGraceMs,
        limits,
        config,
        Map.of(),
        access,
        part);
  }

  private Dialer dialerOf(SimulatedProcess process) {
    Dialer dialer = network.dialerOf(process);
    return (to, connected, failed) ->
        dialer.dial(to, wire -> connected.apply(tap.apply(wire)), failed);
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
