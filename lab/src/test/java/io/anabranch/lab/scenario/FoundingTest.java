package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Nodes that share one list of addresses. */
class FoundingTest {
  private static final String[] ALL = {"a", "b", "c"};

  private final TestCluster cluster = new TestCluster();

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 7, 40, 150, 333, 900, 5000})
  void theyFoundExactlyOneClusterHoweverTheirStartsAndRestartsFall(int gapMs) {
    cluster.network.setWeather(new Network.Weather(0, 1 + gapMs / 10, 0, 0, 0));
    for (String name : ALL) {
      cluster.add(name, ALL).start();
      cluster.timeline.run(gapMs);
    }
    cluster.node("a").kill();
    cluster.node("a").start();
    cluster.timeline.run(30_000);

    assertThat(foundings()).isOne();
    assertThat(cluster.node("b").states()).containsExactly("a linked", "b self", "c linked");
  }

  @Test
  void nodesThatListOnlyEachOtherFoundOneToo() {
    cluster.add("a", "b").start();
    cluster.add("b", "a").start();
    cluster.add("c", "a").start();
    cluster.timeline.run(10_000);

    assertThat(foundings()).isOne();
    assertThat(cluster.node("c").states()).containsExactly("a linked", "b linked", "c self");
  }

  @Test
  void emptyNodesWaitForAnAbsentOneThatMayHoldTheCluster() {
    Stream.of(ALL).forEach(name -> cluster.add(name, ALL).start());
    cluster.timeline.run(10_000);
    cluster.node("c").call("SET k v");
    cluster.nodes.values().forEach(TestNode::kill);
    for (String name : List.of("a", "b")) {
      cluster.node(name).disk = new SimulatedDisk(cluster.timeline);
      cluster.node(name).start();
    }
    cluster.timeline.run(60_000);
    assertThat(cluster.node("a").call("PING")).asString().startsWith("LOADING");

    cluster.node("c").start().pipeline(List.of("AB.EVICT a", "AB.EVICT b"));
    cluster.timeline.run(15_000);

    assertThat(foundings()).isOne();
    assertThat(cluster.node("a").call("GET k")).isEqualTo("v");
  }

  @Test
  void nobodyFoundsWhileAListedNodeWaitsForAnother() {
    cluster.add("a", "b").start();
    cluster.add("b", "a", "absent").start();
    cluster.timeline.run(30_000);

    assertThat(foundings()).isZero();
  }

  private long foundings() {
    return cluster.nodes.values().stream()
        .flatMap(node -> node.messages.stream())
        .filter(message -> message.startsWith("Founded"))
        .count();
  }
}
