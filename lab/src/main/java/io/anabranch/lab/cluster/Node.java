package io.anabranch.lab.cluster;

import io.anabranch.engine.Engine;
import io.anabranch.engine.access.Access;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.host.Workers;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Crash;
import io.anabranch.lab.world.Endpoint;
import io.anabranch.lab.world.SimulatedDisk;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A machine with a disk, on which one engine after another runs. */
public final class Node implements Clock, Events {
  private static final long EPOCH_MS = 1_700_000_000_000L;

  /** One process. */
  final class Run implements Endpoint {
    private final Deque<Consumer<Engine>> deferred = new ArrayDeque<>();
    private @Nullable Engine engine;
    private boolean turnOpen;
    private boolean paused;

    @Override
    public Address address() {
      return address;
    }

    @Override
    public boolean isAlive() {
      return equals(run);
    }

    @Override
    public void enter(Consumer<Engine> call) {
      guarded(
          current -> {
            call.accept(current);
            openTurn();
          });
    }

    void pause(long durationMs) {
      paused = true;
      world.timeline.after(
          durationMs,
          () -> {
            paused = false;
            while (!paused && !deferred.isEmpty()) {
              guarded(deferred.remove());
            }
          });
    }

    private void openTurn() {
      if (!turnOpen) {
        turnOpen = true;
        world.timeline.after(
            0,
            () ->
                guarded(
                    current -> {
                      turnOpen = false;
                      if (current.endTurn()) {
                        openTurn();
                      }
                    }));
      }
    }

    private void tick(Engine current) {
      world.timeline.after(
          current.tick() ? 1 + world.timeline.random().nextInt(10) : world.tickMs,
          () -> guarded(this::tick));
    }

    private void guarded(Consumer<Engine> call) {
      if (paused) {
        deferred.add(call);
      } else if (isAlive()) {
        try {
          call.accept(Objects.requireNonNull(engine));
        } catch (Crash crash) {
          world.count("crashes inside a turn");
          end(world.timeline.chance(0.5));
        }
      }
    }
  }

  public final String name;
  public final Address address;
  SimulatedDisk disk;
  Part part;
  Fsync fsync = Fsync.EVERYSEC;
  int workers = 1;
  long skewMs;

  /** Whether it is evicted or restored in this run, so that what only it had may go. */
  boolean mayLoseCommits;

  int powerCuts;

  List<Address> join;
  @Nullable Run run;

  /** Gives the parameters of {@code CONFIG} for each start. */
  Supplier<Map<String, String>> config = Map::of;

  /** Whether no call reaches it. */
  boolean isDialOnly;

  /** Since when its disk or a pause may have held up its syncs. */
  long troubledSinceMs = Long.MAX_VALUE;

  private final World world;
  private boolean ready;

  Node(World world, String name, Part part, List<Address> join) {
    this.world = world;
    this.name = name;
    this.address = new Address(name, 7379);
    this.disk = new SimulatedDisk(world.timeline);
    this.part = part;
    this.join = join;
  }

  public boolean isServing() {
    return run != null && ready && !run.paused;
  }

  public Engine engine() {
    return Objects.requireNonNull(Objects.requireNonNull(run).engine);
  }

  public void start() {
    if (run != null) {
      return;
    }
    world.timeline.note(name + " starts as " + part.profile() + " with fsync " + fsync);
    Run started = new Run();
    Settings settings =
        new Settings(
            name,
            isDialOnly ? Address.dialOnly(name) : address,
            join,
            1,
            fsync,
            3_600_000,
            world.limits,
            config.get(),
            Map.of(),
            Access.OPEN,
            part);
    ready = false;
    run = started;
    disk.setTrouble(SimulatedDisk.Trouble.NONE);
    disk.attach(task -> started.enter(engine -> task.run()));
    try {
      started.engine =
          Engine.open(
              settings,
              new Host(
                  this,
                  disk,
                  world.network.dialerOf(started),
                  world.timeline.random().split(),
                  this,
                  new InAnyOrder(workers)));
    } catch (IOException problem) {
      throw new Violation(
          Violation.Kind.FAILURE, name + " refused its folder: " + problem.getMessage());
    } catch (Crash crash) {
      end(false);
      return;
    }
    if (!isDialOnly) {
      world.network.listen(started);
    }
    started.guarded(started::tick);
  }

  public void end(boolean withPowerCut) {
    Run ended = run;
    if (ended == null) {
      return;
    }
    // After a failed sync the cache and the disk differ, and no program can tell which it reads.
    boolean cutsPower = withPowerCut || disk.hasLostWrites();
    world.timeline.note(name + (cutsPower ? " loses power" : " is killed"));
    run = null;
    disk.crashAfter(-1);
    if (ended.engine != null) {
      ended.engine.discard();
    }
    world.network.ended(ended, cutsPower);
    if (cutsPower) {
      disk.cutPower();
      powerCuts++;
      world.mayHaveLostWrites = true;
      world.onPowerCut.accept(this);
    }
  }

  @Override
  public long wallMs() {
    return EPOCH_MS + monotonicMs() + skewMs;
  }

  @Override
  public long monotonicMs() {
    return world.timeline.nowMs();
  }

  @Override
  public void info(String message) {
    world.timeline.note(name + ": " + message);
    if (message.startsWith("Let go of")) {
      world.count("hand-overs");
    } else if (message.startsWith("The voters of")) {
      world.count("strict, epochs changed");
    }
  }

  @Override
  public void warn(String message) {
    info(message);
  }

  @Override
  public void defect(String message, RuntimeException cause) {
    Violation violation =
        new Violation(Violation.Kind.FAILURE, name + ": " + message + ": " + cause);
    violation.initCause(cause);
    throw violation;
  }

  @Override
  public void ready() {
    ready = true;
  }

  @Override
  public void fatal(String reason) {
    Violation.require(
        troubledSinceMs != Long.MAX_VALUE && reason.contains("cannot be written"),
        Violation.Kind.FAILURE,
        () -> name + " gave up: " + reason);
    world.timeline.after(0, () -> end(false));
  }

  private record InAnyOrder(int count) implements Workers {
    @Override
    public void runAll(List<Runnable> shares) {
      for (int i = shares.size() - 1; i >= 0; i--) {
        shares.get(i).run();
      }
    }
  }
}
