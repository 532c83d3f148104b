package io.anabranch.lab.cluster;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedProcess;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Checks where the shards are against the operator's own record of members, tags and rules. The
 * engine only says which shards a scope has, and which of the operator's rules a node goes by.
 */
final class PlacementAudit {
  private static final Pattern SHARD_FILE = Pattern.compile("shard-(\\d+)\\D.*");

  /** The shards that a process had after its last turn, and the scopes that it then knew. */
  private record Held(SimulatedProcess process, List<Shard> shards, Scopes scopes) {}

  private final World world;
  private final Map<Node, Held> held = new HashMap<>();

  PlacementAudit(World world) {
    this.world = world;
  }

  /** A node takes a shard on only while its tags meet the rule that it goes by. */
  void checkTurn(Node node) {
    Held before = held.get(node);
    Held now =
        new Held(node.running(), List.copyOf(node.engine().folder().dataShards()), scopesAt(node));
    held.put(node, now);
    if (before == null || !before.process.equals(now.process) || before.shards.equals(now.shards)) {
      return;
    }
    for (Shard shard : now.shards) {
      Violation.require(
          before.shards.contains(shard)
              || mayHold(node, before.scopes.ofShard(shard.id()))
              || mayHold(node, now.scopes.ofShard(shard.id())),
          Violation.Kind.STATE,
          () -> node.name + " has taken on shard " + shard.id() + ", which no rule allows it");
    }
  }

  /** For a cluster at rest. */
  void checkOwners() {
    Scopes scopes = scopesAt(world.nodes.get(0));
    for (String name : world.scopes.surelyCreated()) {
      require(
          scopes.all().stream().anyMatch(scope -> scope.name().equals(name)),
          () -> "the scope " + name + " is lost");
    }
    for (Scope scope : scopes.all()) {
      if (scopes.stateOf(scope) == Scopes.State.DROPPED) {
        require(world.scopes.mayBeDropped(scope.name()), () -> "nobody dropped " + scope.name());
      } else {
        checkHolders(
            scope, scope.number() == 0 ? new PlacementRule(PlacementRule.DEFAULTS) : ruleOf(scope));
      }
    }
    world.nodes.forEach(PlacementAudit::checkFiles);
  }

  /**
   * Whether the operator has left no member that may hold the key's scope, and a shard of it is
   * nowhere.
   */
  boolean hasNoPlaceFor(String key) {
    Scope scope = scopesAt(world.nodes.get(0)).placeOf(Bytes.of(key)).scope();
    return scope.number() != 0
        && ruleOf(scope).eligible(world.nodes).isEmpty()
        && scope.shardIds().anyMatch(shard -> world.holders(shard).isEmpty());
  }

  /** The rule that the nodes have agreed on, which must be one that the operator left standing. */
  PlacementRule ruleOf(Scope scope) {
    PlacementRule rule = PlacementRule.of(scope.rule());
    boolean isUnique =
        scopesAt(world.nodes.get(0)).all().stream()
            .noneMatch(
                other ->
                    other.number() != 0
                        && other.number() != scope.number()
                        && other.name().equals(scope.name()));
    for (String option : PlacementRule.DEFAULTS.keySet()) {
      Set<String> values =
          isUnique
              ? world.scopes.standing(scope.name(), option)
              : world.scopes.given(scope.name(), option);
      require(
          values.contains(rule.get(option)),
          () ->
              scope.name()
                  + " has "
                  + option
                  + " "
                  + rule.get(option)
                  + ", and the operator left "
                  + values);
    }
    return rule;
  }

  private void checkHolders(Scope scope, PlacementRule rule) {
    for (int shard : scope.shardIds().toArray()) {
      List<Node> holders = world.holders(shard);
      String flaw = rule.flaw(world.nodes, holders);
      require(
          flaw == null,
          () ->
              flaw
                  + ": shard "
                  + shard
                  + " is at "
                  + holders.stream().map(node -> node.name).toList()
                  + " under "
                  + rule);
    }
  }

  private boolean mayHold(Node node, @Nullable Scope scope) {
    if (scope == null) {
      return false;
    }
    String tags = PlacementRule.of(scope.rule()).get("TAGS");
    return (scope.number() == 0 || world.scopes.given(scope.name(), "TAGS").contains(tags))
        && PlacementRule.allows(tags, node.part.profile());
  }

  private static void checkFiles(Node node) {
    for (String name : node.disk.list()) {
      Matcher parts = SHARD_FILE.matcher(name);
      Violation.require(
          !parts.matches() || node.find(Integer.parseInt(parts.group(1))) != null,
          Violation.Kind.FLOOR,
          () -> node.name + " still has " + name);
    }
  }

  private static Scopes scopesAt(Node node) {
    return node.engine().cluster().atlas().scopes();
  }

  private static void require(boolean condition, Supplier<String> otherwise) {
    Violation.require(condition, Violation.Kind.STATE, otherwise);
  }
}
