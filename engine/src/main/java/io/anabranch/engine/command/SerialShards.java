package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.ordered.OrderedShard;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Observer;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.SerialShard;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.strict.StrictShard;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The ordered and the strict shards that this node has. */
public final class SerialShards {
  private final Node node;
  private final Map<Integer, SerialShard> byId = new TreeMap<>();
  private final Map<Integer, String> toldHalts = new HashMap<>();
  private @Nullable DetachedRunner runner;

  /**
   * Tells those who wait for a key that it reads differently. Notifications wait for the commit.
   */
  private final class TentativeChanges implements Observer {
    private final ShardChanges changes;

    TentativeChanges(ShardChanges changes) {
      this.changes = changes;
    }

    @Override
    public Observer permanent() {
      return node.changes().permanent(this);
    }

    @Override
    public boolean isListening() {
      return node.changes().isWatched();
    }

    @Override
    public void changed(Bytes key, @Nullable Event event) {
      changes.changedTentatively(key);
    }

    @Override
    public void flushing() {
      node.changes().moved();
    }

    @Override
    public void changedUnknown() {
      node.changes().moved();
    }
  }

  SerialShards(Node node) {
    this.node = node;
    node.cluster()
        .questions()
        .ballots()
        .listen(
            (from, shard, body) -> {
              if (byId.get(shard) instanceof StrictShard strict) {
                strict.receive(from, body);
              }
            });
  }

  /**
   * Call it only when all is committed; returns whether there is anything to commit, or to do after
   * that.
   */
  public boolean step() {
    if (byId.isEmpty()) {
      return false;
    }
    boolean moved = false;
    for (SerialShard shard : byId.values()) {
      moved |= shard.step();
    }
    for (SerialShard shard : byId.values()) {
      moved |= shard instanceof StrictShard strict && strict.release();
    }
    return moved;
  }

  /** Call it only when all is committed. */
  public void tick() {
    Identity identity = node.folder().identity();
    if (byId.isEmpty() || identity == null) {
      return;
    }
    long member = node.cluster().self().member().id();
    if (node.folder().votes().voterOf(member) == 0 && node.folder().health().refusal() == null) {
      node.folder().votes().enlist(identity.cluster(), member, node.host().random().nextLong() | 1);
    }
    byId.forEach(
        (id, shard) -> {
          tellOfHalt(id);
          shard.tick();
        });
  }

  public void rolledBack(Shard shard) {
    Optional.ofNullable(byId.get(shard.id())).ifPresent(SerialShard::rolledBack);
  }

  void add(Shard shard, Upkeep upkeep, ShardChanges changes) {
    runner = runner != null ? runner : new DetachedRunner(node);
    Holding holding = new Holding(shard, node.cluster(), node.folder(), node.host());
    Limits limits = node.settings().limits();
    if (shard.replica().mode() == Mode.STRICT) {
      byId.put(shard.id(), new StrictShard(holding, upkeep, limits));
    } else {
      OrderedShard ordered =
          new OrderedShard(
              holding, runner, upkeep, node.memory(), new TentativeChanges(changes), limits);
      changes.showThrough(ordered.lastView().replica().store(), ordered::hasTentative);
      byId.put(shard.id(), ordered);
    }
  }

  void drop(Shard shard) {
    toldHalts.remove(shard.id());
    Optional.ofNullable(byId.remove(shard.id())).ifPresent(SerialShard::dropped);
  }

  /** The memory of the tentative views, which is in no shard's store. */
  long tentativeBytes() {
    long bytes = 0;
    for (SerialShard shard : byId.values()) {
      bytes += shard instanceof OrderedShard ordered ? ordered.tentativeBytes() : 0;
    }
    return bytes;
  }

  /** Only while this node has such a shard. */
  boolean hasRoomAtHolders(int id) {
    SerialShard shard = byId.get(id);
    return shard == null || shard.hasRoomAtHolders();
  }

  Performer performer() {
    return Objects.requireNonNull(runner);
  }

  OrderedShard ordered(int id) {
    return (OrderedShard) Objects.requireNonNull(byId.get(id));
  }

  StrictShard strict(int id) {
    return (StrictShard) Objects.requireNonNull(byId.get(id));
  }

  /** A shard's keys as clients see them, as of now. */
  Keyspace shown(Shard shard) {
    Keyspace keyspace = shard.keyspace();
    if (byId.get(shard.id()) instanceof OrderedShard ordered) {
      // Bringing the view up to date may run scripts, which cannot be done from within one.
      boolean isBusy = node.scripts().isRunning() || Objects.requireNonNull(runner).isRunning();
      keyspace = isBusy ? ordered.lastView() : ordered.view();
    }
    keyspace.setTime(node.keyspace().nowMs());
    return keyspace;
  }

  /** Those that can be looked at now, and whose ids pass the test. */
  Stream<SerialShard> readable(IntPredicate isChosen) {
    return byId.entrySet().stream()
        .filter(each -> isChosen.test(each.getKey()) && isReadable(each.getKey()))
        .map(Map.Entry::getValue);
  }

  <T> Stream<T> readable(IntPredicate isChosen, Class<T> mode) {
    return readable(isChosen).filter(mode::isInstance).map(mode::cast);
  }

  private boolean isReadable(int id) {
    Shard shard = node.folder().shard(id);
    return shard.hold().isComplete() && !shard.replica().isSweeping();
  }

  private void tellOfHalt(int id) {
    Scope scope = node.router().scopes().ofShard(id);
    if (scope == null || !isReadable(id) || node.cluster().self().isOut()) {
      return;
    }
    SerialShard.Halt halt = Objects.requireNonNull(byId.get(id)).halt();
    if (halt == null) {
      toldHalts.remove(id);
    } else if (!halt.reason().equals(toldHalts.put(id, halt.reason()))) {
      node.host()
          .events()
          .warn("A shard of the scope " + scope.name() + " is halted: " + halt.reason());
    }
  }
}
