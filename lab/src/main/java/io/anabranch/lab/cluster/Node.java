package io.anabranch.lab.cluster;

import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Workers;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Pace;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.SimulatedNode;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** A node of a {@link World}, with what the checkers need to know of its past. */
public final class Node extends SimulatedNode {
  /** Whether it is evicted or restored in this run, so that what only it had may go. */
  boolean mayLoseCommits;

  int powerCuts;

  /** Gives the parameters of {@code CONFIG} for each start. */
  Supplier<Map<String, String>> nextConfig = Map::of;

  /** Since when its disk or a pause may have held up its syncs. */
  long troubledSinceMs = Long.MAX_VALUE;

  private final World world;

  Node(World world, String name, Part part, List<Address> join) {
    super(world.network, Pace.ofEventLoop(world.tickMs), name, join, world.limits);
    this.world = world;
    this.part = part;
  }

  /** Gives the node so many workers, whose shares run in reverse order. */
  void setWorkers(int count) {
    workers = new InReverseOrder(count);
  }

  @Override
  public void info(String message) {
    super.info(message);
    if (message.startsWith("Let go of")) {
      world.count("hand-overs");
    } else if (message.startsWith("The voters of")) {
      world.count("strict, epochs changed");
    }
  }

  @Override
  public void fatal(String reason) {
    Violation.require(
        troubledSinceMs != Long.MAX_VALUE && reason.contains("cannot be written"),
        Violation.Kind.FAILURE,
        () -> name + " gave up: " + reason);
    super.fatal(reason);
  }

  @Override
  protected void beforeOpen() {
    world.timeline.note(name + " starts as " + part.profile() + " with fsync " + fsync);
    config = nextConfig.get();
    disk.setTrouble(SimulatedDisk.Trouble.NONE);
  }

  @Override
  protected void beforeCrash() {
    world.count("crashes inside a turn");
  }

  @Override
  protected void afterEnd(boolean wasPowerCut) {
    if (wasPowerCut) {
      powerCuts++;
      world.mayHaveLostWrites = true;
      world.onPowerCut.accept(this);
    }
  }

  private record InReverseOrder(int count) implements Workers {
    @Override
    public void runAll(List<Runnable> shares) {
      for (int i = shares.size() - 1; i >= 0; i--) {
        shares.get(i).run();
      }
    }
  }
}
