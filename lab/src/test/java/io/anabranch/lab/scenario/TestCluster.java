package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.Timeline;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Real engines on a calm simulated network, for tests that spell out what happens. */
final class TestCluster {
  static final long GRACE_MS = 60_000;

  final Timeline timeline = new Timeline(1, null);
  final Network network = new Network(timeline, this::carry);
  final Map<String, TestNode> nodes = new LinkedHashMap<>();

  /** Says which batches never arrive. */
  Predicate<Batch> isLost = batch -> false;

  private Bytes lastCarried;

  /** For the nodes that are added from now on. */
  Map<String, String> config = Map.of();

  /** For the nodes that are added from now on; each node then has its own. */
  Limits limits = Limits.forHeap(4L << 30, Limits.DEFAULT_LOG_BYTES);

  /** Starts nodes that join through the first, and waits until all are linked. */
  TestCluster start(String... names) {
    for (String name : names) {
      add(name, nodes.keySet().stream().limit(1).toArray(String[]::new)).start();
    }
    timeline.run(3000);
    return this;
  }

  /** Starts a node with these tags, and waits until it has its shards. */
  TestNode join(String name, String... tags) {
    return joinAt(name, "", tags);
  }

  TestNode joinAt(String name, String site, String... tags) {
    TestNode node = add(name, nodes.keySet().stream().limit(1).toArray(String[]::new));
    node.part = Part.of(new Profile(site, List.of(tags), Profile.Role.FULL, 6379));
    node.start();
    timeline.run(3000);
    return node;
  }

  TestNode add(String name, String... join) {
    TestNode node = new TestNode(this, name, join);
    node.config = config;
    nodes.put(name, node);
    return node;
  }

  /** Runs until the condition holds, which must be within this time. */
  void await(String what, long limitMs, BooleanSupplier condition) {
    assertThat(timeline.runUntil(condition, limitMs)).as(what).isTrue();
  }

  TestNode node(String name) {
    return nodes.get(name);
  }

  void cut(String one, String other) {
    network.block(node(one).address(), node(other).address());
    network.block(node(other).address(), node(one).address());
  }

  void cutAll() {
    nodes.keySet().forEach(one -> nodes.keySet().forEach(other -> cut(one, other)));
  }

  void heal() {
    network.unblockAll();
    settle();
  }

  /**
   * Runs until all running holders of each shard have the same writes, and shards have stopped
   * moving.
   */
  void settle() {
    assertThat(timeline.runUntil(this::isLevel, 30_000)).as("the nodes got level").isTrue();
    if (engines().anyMatch(engine -> !engine.cluster().atlas().scopes().isPlain())) {
      timeline.run(3000);
      assertThat(timeline.runUntil(this::isLevel, 30_000)).as("the shards got level").isTrue();
    }
  }

  /** A lost batch is replaced by a repeat of the one before, which its receiver ignores. */
  private Bytes carry(Bytes frame) {
    if (isLost.test(Batch.parse(frame))) {
      return lastCarried.copy();
    }
    lastCarried = frame;
    return frame;
  }

  private boolean isLevel() {
    return engines().allMatch(engine -> engine.folder().merges().isIdle())
        && engines()
            .flatMap(engine -> engine.folder().dataShards().stream())
            .collect(
                Collectors.groupingBy(
                    Shard::id,
                    Collectors.mapping(shard -> shard.replica().clock(), Collectors.toSet())))
            .values()
            .stream()
            .allMatch(clocks -> clocks.size() == 1);
  }

  private Stream<Engine> engines() {
    return nodes.values().stream().filter(TestNode::isAlive).map(TestNode::engine);
  }

  long msUntil(BooleanSupplier condition) {
    long startMs = timeline.nowMs();
    while (!condition.getAsBoolean() && timeline.nowMs() - startMs < 120_000) {
      timeline.run(50);
    }
    return timeline.nowMs() - startMs;
  }

  /** Text that compresses only to half. */
  String noise(int length) {
    byte[] bytes = new byte[length / 2];
    timeline.random().nextBytes(bytes);
    return HexFormat.of().formatHex(bytes);
  }
}
