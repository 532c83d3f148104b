package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Limits;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.Timeline;
import java.util.LinkedHashMap;
import java.util.Map;

/** Real engines on a calm simulated network, for tests that spell out what happens. */
final class TestCluster {
  static final long GRACE_MS = 60_000;

  final Timeline timeline = new Timeline(1, null);
  final Network network = new Network(timeline, frame -> frame);
  final Map<String, TestNode> nodes = new LinkedHashMap<>();
  Limits limits = Limits.forHeap(4L << 30, Limits.DEFAULT_LOG_BYTES);

  /** Starts nodes that join through the first, and waits until all are linked. */
  TestCluster start(String... names) {
    for (String name : names) {
      add(name, nodes.keySet().stream().limit(1).toArray(String[]::new)).start();
    }
    timeline.run(3000);
    return this;
  }

  TestNode add(String name, String... join) {
    TestNode node = new TestNode(this, name, join);
    nodes.put(name, node);
    return node;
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

  /** Runs until all running nodes hold the same writes. */
  void settle() {
    assertThat(
            timeline.runUntil(
                () ->
                    nodes.values().stream()
                                .filter(TestNode::isAlive)
                                .map(node -> node.engine().keyspace().replica().clock())
                                .distinct()
                                .count()
                            == 1
                        && nodes.values().stream()
                            .filter(TestNode::isAlive)
                            .allMatch(node -> node.engine().folder().merges().isIdle()),
                30_000))
        .as("the nodes got level")
        .isTrue();
  }
}
