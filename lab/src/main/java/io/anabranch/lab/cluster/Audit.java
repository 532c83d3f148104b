package io.anabranch.lab.cluster;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Rule;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.StoredCell;
import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.LongPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Checks where data is, during a run and at its end. */
final class Audit {
  private static final Pattern SHARD_FILE = Pattern.compile("shard-(\\d+)\\D.*");

  private final World world;
  private final Ledger ledger;
  private final Map<Node, Set<Profile>> profiles = new HashMap<>();
  private final Map<Integer, Set<Rule>> rules = new HashMap<>();

  Audit(World world, Ledger ledger) {
    this.world = world;
    this.ledger = ledger;
  }

  void noteTags(Node node) {
    profiles.computeIfAbsent(node, none -> new HashSet<>()).add(node.part.profile());
  }

  /**
   * No node has ever had data of a scope unless some rule of that scope allowed some profile of
   * that node.
   */
  void checkLocality() {
    for (Node node : world.nodes) {
      if (node.isAlive()) {
        node.engine()
            .cluster()
            .atlas()
            .scopes()
            .all()
            .forEach(
                scope ->
                    rules
                        .computeIfAbsent(scope.number(), none -> new HashSet<>())
                        .add(scope.rule()));
      }
    }
    for (Node node : world.serving()) {
      for (Shard shard : node.engine().folder().dataShards()) {
        boolean isAllowed =
            shard.replica().clock().size() == 0
                || rules.getOrDefault(ShardIds.scopeNumber(shard.id()), Set.of()).stream()
                    .anyMatch(
                        rule ->
                            Objects.requireNonNull(profiles.get(node)).stream()
                                .anyMatch(rule::allows));
        Violation.require(
            isAllowed,
            Violation.Kind.STATE,
            () ->
                node.name
                    + " has data of shard "
                    + shard.id()
                    + ", which no rule has ever allowed");
      }
    }
  }

  /** For a cluster at rest. */
  void checkContent() {
    Map<Integer, Keyspace> shards = new TreeMap<>();
    for (Node node : world.nodes) {
      for (Shard shard : node.engine().folder().dataShards()) {
        shard.keyspace().setTime(node.wallMs());
        Keyspace other = shards.putIfAbsent(shard.id(), shard.keyspace());
        Violation.require(
            other == null || Digest.of(other).equals(Digest.of(shard.keyspace())),
            Violation.Kind.CONVERGENCE,
            () -> "shard " + shard.id() + " has equal clocks, but different digests");
      }
      for (String name : node.disk.list()) {
        Matcher parts = SHARD_FILE.matcher(name);
        Violation.require(
            !parts.matches()
                || node.engine().folder().shelf().find(Integer.parseInt(parts.group(1))) != null,
            Violation.Kind.FLOOR,
            () -> node.name + " still has " + name);
      }
    }
    for (String key : ledger.keys()) {
      ledger.check(
          key,
          shards.values().stream()
              .flatMap(keyspace -> itemsIn(keyspace.key(Bytes.of(key))).stream())
              .toList());
    }
  }

  /**
   * Null if markers, residues and emptied keys have all been cleaned up; or else one that is left.
   */
  @Nullable String untidiness() {
    for (Node node : world.nodes) {
      for (Shard shard : node.engine().folder().dataShards()) {
        // Markers stay for a run whose registration was lost, since no member knows whose it was.
        LongPredicate isStray =
            world.mayHaveLostWrites
                ? node.engine().cluster().strayOrigins(shard.id())
                : origin -> false;
        for (Entry entry : shard.replica().store().entries()) {
          for (StoredCell stored : entry.cells()) {
            Cell cell = stored.cell();
            boolean isLeft =
                stored.kind() == CellKind.LIFETIME
                    ? entry.types() == 0
                        && cell.all(Version.Birth.class).stream()
                            .noneMatch(birth -> isStray.test(birth.dot().origin()))
                    : cell.all(Version.Marker.class).stream()
                        .anyMatch(
                            marker ->
                                !isStray.test(marker.upTo().origin())
                                    && cell.totalOf(marker.upTo().origin()) == null);
            if (isLeft) {
              return node.name + " has " + cell + " in " + entry.key() + " of shard " + shard.id();
            }
          }
        }
      }
    }
    return null;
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
