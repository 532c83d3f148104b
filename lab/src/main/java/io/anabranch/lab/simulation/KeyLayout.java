package io.anabranch.lab.simulation;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.scope.Slots;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.model.History;
import io.anabranch.lab.model.Rules;
import io.anabranch.lab.world.Timeline;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The keys of a run, and the scopes and shards that they are in. Every member holds every shard.
 * The keys of one <em>group</em> share a prefix and a hash slot, so one command may name several.
 */
final class KeyLayout {
  private static final String SHARDED = "s:";
  private static final String DELETE_WINS = "w:";

  private final Plan plan;
  private final Map<String, Integer> shardByGroup = new HashMap<>(Map.of("", Shard.DATA));
  private final Map<Integer, History> histories = new TreeMap<>();

  KeyLayout(Plan plan) {
    this.plan = plan;
    addShard(Shard.DATA, false);
  }

  /** The prefixes of a run's groups. The tags {@code a} and {@code b} are in different shards. */
  static List<String> drawGroups(Timeline timeline) {
    if (timeline.chance(0.6)) {
      return List.of("");
    }
    List<String> all =
        List.of("", SHARDED + "{a}", SHARDED + "{b}", DELETE_WINS + "{a}", DELETE_WINS + "{b}");
    return Stream.generate(() -> timeline.pick(all))
        .limit(timeline.random().nextInt(1, 4))
        .distinct()
        .toList();
  }

  /** The commands that create the scopes. */
  List<List<String>> definitions() {
    return Stream.of(
            "AB.SCOPE CREATE sharded PREFIX " + SHARDED + " SHARDS 3",
            "AB.SCOPE CREATE sessions PREFIX " + DELETE_WINS + " SHARDS 2 DELETE-WINS")
        .map(line -> List.of(line.split(" ")))
        .filter(words -> plan.groups().stream().anyMatch(group -> group.startsWith(words.get(4))))
        .toList();
  }

  /** How many data shards there are once the scopes exist. */
  int plannedShards() {
    return 1 + definitions().stream().mapToInt(words -> Integer.parseInt(words.get(6))).sum();
  }

  /** Learns the ids that the cluster gave to the scopes' shards. */
  void learnShards(Scopes scopes) {
    for (String group : plan.groups()) {
      Bytes key = Bytes.of(group + "k");
      Scope scope = scopes.placeOf(key).scope();
      if (!group.isEmpty()) {
        scope.shardIds().forEach(shard -> addShard(shard, group.startsWith(DELETE_WINS)));
        shardByGroup.put(group, scope.shardOfSlot(Slots.of(key)));
      }
    }
  }

  String key(int index) {
    return plan.groups().get(index % plan.groups().size()) + "k" + index;
  }

  /** The run's keys that are in one group with this one, itself included. */
  List<String> groupOf(String key) {
    return IntStream.range(0, plan.keys())
        .mapToObj(this::key)
        .filter(other -> prefixOf(other).equals(prefixOf(key)))
        .toList();
  }

  static String prefixOf(String key) {
    return key.substring(0, key.indexOf('}') + 1);
  }

  int shardOf(String key) {
    return Objects.requireNonNull(shardByGroup.get(prefixOf(key)));
  }

  Set<Integer> shards() {
    return histories.keySet();
  }

  History history(int shard) {
    return Objects.requireNonNull(histories.get(shard));
  }

  private void addShard(int shard, boolean deleteWins) {
    histories.putIfAbsent(shard, new History(new Rules(plan.format() != Format.V1, deleteWins)));
  }
}
