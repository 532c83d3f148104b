package io.anabranch.lab.cluster;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.StoredCell;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Checks what the shards of a cluster at rest have stored. */
final class Audit {
  private final World world;
  private final Ledger ledger;

  Audit(World world, Ledger ledger) {
    this.world = world;
    this.ledger = ledger;
  }

  /** All copies of a shard are equal, and their keys are what the ledger says. */
  void checkContent() {
    Map<Integer, Keyspace> shards = new TreeMap<>();
    for (Node node : world.nodes) {
      for (Shard shard : node.engine().folder().dataShards()) {
        Keyspace keyspace = shard.keyspace();
        keyspace.setTime(SimulatedNode.EPOCH_MS + world.timeline.nowMs());
        Keyspace other = shards.putIfAbsent(shard.id(), keyspace);
        Violation.require(
            other == null || Digest.of(other).equals(Digest.of(keyspace)),
            Violation.Kind.CONVERGENCE,
            () -> "shard " + shard.id() + " has equal clocks, but different digests");
      }
    }
    for (String key : ledger.keys()) {
      List<Ledger.Home> homes = new ArrayList<>();
      shards.forEach((id, keyspace) -> homes.add(homeOf(key, id, keyspace)));
      new KeyAudit(key, homes, ledger, world.losses, world.clocks).check(world.timeline.nowMs());
    }
  }

  /**
   * Null if markers and emptied keys have all been cleaned up; or else one that is left. They stay
   * for an origin whose registration was lost, since no member knows whose it was.
   */
  @Nullable String untidiness() {
    for (Node node : world.nodes) {
      for (Shard shard : node.engine().folder().dataShards()) {
        for (Entry entry : shard.replica().store().entries()) {
          for (StoredCell stored : entry.cells()) {
            if (isLeftOver(entry, stored, shard.replica().clock())) {
              return node.name
                  + " has "
                  + stored.cell()
                  + " in "
                  + entry.key()
                  + " of shard "
                  + shard.id();
            }
          }
        }
      }
    }
    return null;
  }

  private boolean isLeftOver(Entry entry, StoredCell stored, VersionVector clock) {
    Cell cell = stored.cell();
    if (stored.kind() == CellKind.LIFETIME) {
      return entry.types() == 0
          && cell.all(Version.Birth.class).stream().noneMatch(birth -> mayStay(birth.dot(), clock));
    }
    return cell.all(Version.Marker.class).stream()
        .anyMatch(
            marker ->
                !mayStay(marker.upTo(), clock)
                    && !cell.hasTotalOfRun(marker.upTo().origin(), marker.run()));
  }

  /**
   * A marker also stays for a fetched write that was then lost, since that may seem to be on its
   * way.
   */
  private boolean mayStay(Dot dot, VersionVector clock) {
    return world.losses.mayBeUnregistered(dot.origin())
        || (!clock.covers(dot) && world.losses.mayHaveLostEndOf(dot.origin()));
  }

  private Ledger.Home homeOf(String key, int shard, Keyspace keyspace) {
    Map<String, List<String>> receipts = new HashMap<>();
    keyspace
        .key(Bytes.of(Shopping.receiptsOf(key)))
        .forEach(
            stored ->
                receipts.put(
                    stored.name().toString(),
                    Shopping.itemsIn(key, String.valueOf(stored.cell().read()))));
    Scope scope = world.nodes.get(0).engine().cluster().atlas().scopes().ofShard(shard);
    boolean deletesWin = scope != null && scope.prefix().toString().equals(Shopping.DELETE_WINS);
    return new Ledger.Home(itemsIn(keyspace.key(Bytes.of(key))), receipts, deletesWin);
  }

  private static List<String> itemsIn(Key key) {
    List<String> items = new ArrayList<>();
    key.forEach(
        stored -> {
          String value = String.valueOf(stored.cell().read());
          items.addAll(
              switch (stored.kind()) {
                case STRING -> Ledger.digitsOf(Long.parseLong(value));
                case LIST -> List.of(value);
                default -> List.of(stored.name().toString());
              });
        });
    return items;
  }
}
