package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Shelf;
import io.anabranch.engine.store.Store;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** The data shards that this node has, each with what looks after its keys. */
public final class LocalShards implements Shelf.Listener {
  private static final int RECLAIM_STEPS = 4;

  /** One of them. */
  record Local(
      Shard shard,
      Upkeep upkeep,
      ShardChanges changes,
      StrayCensus strays,
      long recoveredConflicts) {
    Store store() {
      return shard.replica().store();
    }

    long conflicts() {
      return store().conflicts() - recoveredConflicts;
    }
  }

  private final Node node;
  private List<Local> all = List.of();
  private long expiredInDropped;
  private long conflictsInDropped;
  private long announcedAtMs;
  private long toldStrays;
  private long excludedShards;

  LocalShards(Node node) {
    this.node = node;
  }

  @Override
  public void added(Shard shard) {
    if (shard.id() != Shard.SYSTEM) {
      Local local =
          new Local(
              shard,
              new Upkeep(shard.keyspace(), node.host().events()::cleanedUp),
              new ShardChanges(node, shard.keyspace()),
              new StrayCensus(shard.replica()),
              shard.replica().store().conflicts());
      shard.replica().setObserver(local.changes);
      node.memory().add(local.upkeep, () -> isFreeToWrite(shard));
      if (shard.replica().mode().isSerial()) {
        node.serial().add(shard, local.upkeep, local.changes);
      }
      all =
          Stream.concat(all.stream(), Stream.of(local))
              .sorted(Comparator.comparingInt(each -> each.shard.id()))
              .toList();
    }
  }

  @Override
  public void dropped(Shard shard) {
    node.serial().drop(shard);
    for (Local local : all) {
      if (local.shard.equals(shard)) {
        node.memory().remove(local.upkeep);
        expiredInDropped += local.upkeep.expiredKeys();
        conflictsInDropped += local.conflicts();
      }
    }
    all = all.stream().filter(local -> !local.shard.equals(shard)).toList();
    node.turn().permanently(node.changes()::changedUnknown);
  }

  /**
   * Work that changes no key; returns whether more is to be done. Call it only when all is
   * committed.
   */
  public boolean tidy() {
    Cache cache = node.cache();
    boolean more = cache != null && cache.reclaim();
    int steps = 0;
    int censuses = 0;
    for (Local local : all) {
      local.shard.replica().overlays().dropReached();
      while (steps < RECLAIM_STEPS && local.store().reclaim()) {
        steps++;
      }
      if (censuses < DataFolder.SLICES_PER_STEP
          && local.strays.step(
              node.router().scopes(), node.settings().limits().sliceSpan(), node.host().clock())) {
        censuses++;
      }
    }
    noteExclusions();
    tellOfStrays();
    return more || steps > 0 || censuses > 0;
  }

  /**
   * Writes what upkeep calls for; returns whether more is due. Call it only when all is committed.
   */
  public boolean keepUp() {
    int busy = 0;
    for (Local local : all) {
      local.shard.keyspace().setTime(node.keyspace().nowMs());
      if (busy < DataFolder.SLICES_PER_STEP
          && isFreeToWrite(local.shard)
          && local.upkeep.isDue()
          && local.upkeep.step(node.cluster().horizon(local.shard.id()))) {
        busy++;
      }
    }
    return busy > 0;
  }

  /** Returns whether more are due. */
  public boolean announceExpiries() {
    long nowMs = node.keyspace().nowMs();
    boolean more = false;
    if (all.size() == 1 || nowMs != announcedAtMs) {
      for (int i = 0; i < all.size(); i++) {
        more |= all.get(i).changes.announceExpiries(nowMs);
      }
    }
    announcedAtMs = more ? 0 : nowMs;
    return more;
  }

  /** In the order of their ids. */
  List<Local> all() {
    return all;
  }

  /** The name by which clients know a key of this shard. It differs only for a stray. */
  Bytes nameOf(int shard, Bytes key) {
    Scopes scopes = node.router().scopes();
    Scope scope = scopes.isPlain() ? null : scopes.ofShard(shard);
    return scope == null ? key : scopes.nameOf(scope, key);
  }

  long sum(ToLongFunction<Local> each) {
    return all.stream().mapToLong(each).sum();
  }

  long expiredKeys() {
    return expiredInDropped + sum(local -> local.upkeep.expiredKeys());
  }

  /** How often a write has met a concurrent one, not counting those that recovery applied again. */
  long conflicts() {
    return conflictsInDropped + sum(Local::conflicts);
  }

  long straysOf(Scope scope) {
    return sum(
        local ->
            ShardIds.scopeNumber(local.shard.id()) == scope.number() ? local.strays.count() : 0);
  }

  /** In a serial shard every write must take its place in the order. */
  private static boolean isFreeToWrite(Shard shard) {
    return shard.hold() == Hold.HELD && !shard.replica().mode().isSerial();
  }

  /**
   * An excluded copy hears of no more writes, and its keys are forwarded long before it is dropped.
   */
  private void noteExclusions() {
    long excluded = sum(local -> local.shard.isExcluded() ? 1 : 0);
    if (excluded > excludedShards) {
      node.changes().moved();
    }
    excludedShards = excluded;
  }

  private void tellOfStrays() {
    long strays = node.router().isPlain() ? 0 : sum(local -> local.strays.count());
    if (strays > 0 && toldStrays == 0) {
      node.host()
          .events()
          .warn(
              "Some keys were written to a scope that their prefix no longer leads to. They are kept, under names that begin with "
                  + Scopes.STRAY
                  + "; AB.SCOPE LIST counts them");
    }
    toldStrays = strays;
  }
}
