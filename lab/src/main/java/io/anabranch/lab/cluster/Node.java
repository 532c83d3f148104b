package io.anabranch.lab.cluster;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.host.Workers;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Slots;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Pace;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.SimulatedProcess;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A node of a {@link World}, with what the checkers need to know of its past. */
public final class Node extends SimulatedNode {

  /** Gives the parameters of {@code CONFIG} for each start. */
  Supplier<Map<String, String>> nextConfig = Map::of;

  /** The process whose disk was made to fail last. */
  private @Nullable SimulatedProcess troubled;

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

  boolean takesWrites() {
    return part.profile().role() == Profile.Role.FULL;
  }

  /** This node's copy of a shard, complete or not. */
  @Nullable Shard find(int shard) {
    return engine().folder().shelf().find(shard);
  }

  /** The shard to which this node would send a key; 0 for a set that is spread over several. */
  int shardOf(String key) {
    Scope scope = engine().cluster().atlas().scopes().taking(Bytes.of(key));
    return scope.spreadsSets() && scope.shards() > 1
        ? Shard.SYSTEM
        : scope.shardOfSlot(Slots.of(Bytes.of(key)));
  }

  /**
   * The copy in which this node would now run a command on the key; null if it would forward it.
   */
  @Nullable Shard ownCopy(String key) {
    int id = isAlive() ? shardOf(key) : Shard.SYSTEM;
    Shard own = id == Shard.SYSTEM ? null : find(id);
    return own != null && own.hold().isComplete() && !own.isExcluded() ? own : null;
  }

  void pause(int durationMs) {
    world.losses.noteStall(this, durationMs);
    running().pause(durationMs);
  }

  /** Fills the disk of a node that runs, or makes its syncs fail, for this long at most. */
  void troubleDisk(int mostMs) {
    if (isAlive()) {
      troubled = running();
      world.losses.noteStall(this, mostMs);
      disk.troubleFor(mostMs);
    }
  }

  void setSkew(long byMs) {
    skewMs = byMs;
    world.clocks.noteSkew(monotonicMs(), byMs);
  }

  @Override
  public void info(String message) {
    super.info(message);
    if (message.startsWith("Let go of")) {
      world.count("hand-overs");
    } else if (message.startsWith("The voters of")) {
      world.count("strict, epochs changed");
    } else if (message.startsWith("The intake of other members' writes goes on")) {
      world.count(world.subject + ", paused intakes that went on");
    }
  }

  @Override
  public void fatal(String reason) {
    Violation.require(
        running().equals(troubled) && reason.contains("cannot be written"),
        Violation.Kind.FAILURE,
        () -> name + " gave up: " + reason);
    super.fatal(reason);
  }

  @Override
  protected void beforeOpen() {
    world.timeline.note(name + " starts as " + part.profile() + " with fsync " + fsync);
    config = nextConfig.get();
    world.losses.noteStart(this);
    disk.setTrouble(SimulatedDisk.Trouble.NONE);
  }

  @Override
  protected void afterTurn() {
    world.afterTurn.accept(this);
  }

  @Override
  protected void beforeCrash() {
    world.count("crashes inside a turn");
  }

  @Override
  protected void afterEnd(boolean wasPowerCut) {
    world.losses.noteEnd(this, wasPowerCut);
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
