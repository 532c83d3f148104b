package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Ranking;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.Fact;
import io.anabranch.lab.simulation.Violation.Kind;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Holds a node's keys to the model's for the writes that its clocks claim. */
record Oracle(Stage stage) {
  /** Checks one shard, which must not be closed for a merge in place. */
  void checkShard(NodeProcess process, NodeView node, Keyspace keyspace) {
    String label = process.machine.label;
    Replica replica = keyspace.replica();
    checkCauses(label, replica.shard(), node.clock());
    Draft model = node.draft(stage.layout, replica.shard());
    Set<String> keys = model.keys();
    replica.store().entries().forEach(entry -> keys.add(entry.key().toString()));
    Draft stored =
        node.fetched().isEmpty() ? model : node.stored().draft(stage.layout, replica.shard());
    long existing = 0;
    for (String name : keys) {
      if (node.fetched().containsKey(name)) {
        checkCauses(label + ", in the fetched " + name + ",", replica.shard(), node.clockOf(name));
        stage.count("fetched keys compared");
      }
      try {
        checkKey(label, look(keyspace, name), model);
      } catch (Postponed postponed) {
        requireFull(process, node, name);
      }
      existing += stored.view(name).exists() ? 1 : 0;
    }
    Violation.require(
        replica.isSweeping() || keyspace.size() == existing,
        Kind.STATE,
        () -> label + " miscounts its keys");
    stage.count(replica.isSweeping() ? "states compared during a sweep" : "states compared");
  }

  /** A node's list, or nothing for another type. Its order must agree with all seen before. */
  List<String> observeList(NodeProcess process, String name) {
    int shard = stage.layout.shardOf(name);
    Keyspace keyspace = process.has(shard) ? process.keyspace(shard, process.nowMs()) : null;
    if (keyspace == null || keyspace.replica().isClosed()) {
      return List.of();
    }
    try {
      return observeList(look(keyspace, name));
    } catch (Postponed postponed) {
      requireFull(process, process.view(), name);
      return List.of();
    }
  }

  void observeOrder(List<String> elements) {
    String swapped = stage.order.observe(elements);
    Violation.require(
        swapped == null, Kind.STATE, () -> "the list elements " + swapped + " have changed places");
  }

  /** What a fetched key shows here must not end up in the session of the next command. */
  private static Key look(Keyspace keyspace, String name) {
    Key key = keyspace.key(Bytes.of(name));
    keyspace.takeLookedAhead();
    return key;
  }

  private void checkCauses(String who, int shard, VersionVector clock) {
    String breach = stage.layout.history(shard).causalityBreach(clock);
    Violation.require(breach == null, Kind.CAUSALITY, () -> who + " " + breach);
  }

  /** A full node has no room to filter a large key, and first reclaims that key's expired part. */
  private void requireFull(NodeProcess process, NodeView node, String key) {
    Violation.require(
        node.draft(stage.layout, stage.layout.shardOf(key)).view(key).hasExpiredContent()
            && stage.memory.mayBeFull(process, node),
        Kind.FAILURE,
        () -> process.machine.label + " cannot read " + key);
  }

  private void checkKey(String label, Key key, Draft model) {
    String name = key.name().toString();
    KeyState actual = KeyState.of(key);
    KeyState expected = KeyState.of(model.view(name));
    if (!actual.equals(expected)) {
      String message = label + " has " + name + ": " + actual + ", where the model has " + expected;
      Violation.require(stage.stranded.explain(actual, model, name), Kind.STATE, () -> message);
      stage.timeline.note("excused: " + message);
      stage.counts.put("runs with a counter excused", 1L);
    }
    for (Fact lost : model.lostToCleanup(name)) {
      Violation.require(
          stage.stranded.isStranded(lost),
          Kind.DURABILITY,
          () -> label + " lost a write to " + name + " with a birth that clean-up removed");
      stage.counts.put("runs with a dropped write excused", 1L);
    }
    observeList(key);
    if (key.type() == CellKind.ZSET) {
      List<BigDecimal> scores = inOrder(key).stream().map(BigDecimal::new).toList();
      Violation.require(
          scores.size() == actual.size() && scores.equals(scores.stream().sorted().toList()),
          Kind.STATE,
          () -> label + " has the scores of " + name + " out of order");
    }
  }

  private List<String> observeList(Key key) {
    List<String> elements = key.type() == CellKind.LIST ? inOrder(key) : List.of();
    observeOrder(elements);
    return elements;
  }

  private static List<String> inOrder(Key key) {
    Ranking ranking = key.ranking(Objects.requireNonNull(key.type()));
    List<String> values = new ArrayList<>();
    ranking
        .range(0, ranking.size())
        .forEach(each -> values.add(String.valueOf(each.cell().read())));
    return values;
  }
}
