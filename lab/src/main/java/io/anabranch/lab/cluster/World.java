package io.anabranch.lab.cluster;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The nodes of one run, and what they share. */
final class World {
  final Timeline timeline;
  final Network network;
  final Limits limits;
  final int tickMs;
  final List<Node> nodes = new ArrayList<>();
  final Map<String, Long> counts = new TreeMap<>();
  Consumer<Node> onPowerCut = node -> {};

  boolean mayHaveLostWrites;
  boolean hasLostMember;
  String subject = "scopes";

  private int named;

  World(Timeline timeline, Limits limits, int tickMs) {
    this.timeline = timeline;
    this.network = new Network(timeline, frame -> frame);
    this.limits = limits;
    this.tickMs = tickMs;
  }

  /** A node that is not started yet. */
  Node add(Part part, List<Node> join) {
    Node node =
        new Node(this, "n" + named++, part, join.stream().map(each -> each.address).toList());
    nodes.add(node);
    return node;
  }

  List<Node> serving() {
    return nodes.stream().filter(Node::isServing).toList();
  }

  /** Sends a command, whose words are separated by spaces, on a connection of its own. */
  void ask(Node node, String line, Consumer<@Nullable Object> answered) {
    new Errand(timeline, node.running())
        .askOnce(
            List.of(line.split(" ", -1)),
            reply -> {
              timeline.note(node.name + ": " + line + " -> " + reply);
              answered.accept(reply);
            });
  }

  /** The same, and runs until the reply is there. */
  @Nullable Object call(Node node, String line) {
    List<@Nullable Object> replies = new ArrayList<>();
    ask(node, line, replies::add);
    await(() -> !replies.isEmpty(), () -> line + " got no reply at " + node.name);
    return replies.get(0);
  }

  void await(BooleanSupplier condition, Supplier<String> otherwise) {
    Violation.require(timeline.runUntil(condition, 100_000), Violation.Kind.CONVERGENCE, otherwise);
  }

  void count(String what) {
    counts.merge(what, 1L, Long::sum);
  }

  /**
   * Null once every shard is at just its owners, and their clocks are equal; or else what is not.
   */
  @Nullable String unrest() {
    if (serving().size() < nodes.size()) {
      return "some nodes do not serve: "
          + nodes.stream().filter(node -> !node.isServing()).map(node -> node.name).toList();
    }
    if (nodes.stream()
        .anyMatch(
            node ->
                node.disk.hasUnreportedFailure()
                    || node.engine().folder().health().refusal() != null)) {
      return "a node has yet to try its disk again";
    }
    Map<Integer, VersionVector> clocks = new HashMap<>();
    for (Node node : nodes) {
      for (Shard shard : node.engine().folder().shards()) {
        VersionVector other = clocks.putIfAbsent(shard.id(), shard.replica().clock());
        if (shard.hold() != Hold.HELD
            || shard.replica().isSweeping()
            || (other != null && !other.equals(shard.replica().clock()))) {
          return node.name
              + " has shard "
              + shard.id()
              + " "
              + shard.hold()
              + " at "
              + shard.replica().clock()
              + ", and another at "
              + other;
        }
      }
    }
    Atlas atlas = nodes.get(0).engine().cluster().atlas();
    if (atlas.members().size() != nodes.size()) {
      return "the members are " + atlas.members();
    }
    for (Node node : nodes) {
      Set<Integer> held =
          node.engine().folder().dataShards().stream()
              .map(Shard::id)
              .collect(Collectors.toCollection(TreeSet::new));
      if (!held.equals(atlas.shardsOf(node.engine().cluster().self().incarnation()))) {
        return "the row of " + node.name + " does not say that it holds " + held;
      }
      held.removeIf(shard -> shard == Shard.DATA || atlas.owners(shard).isEmpty());
      if (!held.equals(new TreeSet<>(atlas.ownedBy(node.name)))) {
        return node.name + " holds " + held + ", and is to hold " + atlas.ownedBy(node.name);
      }
    }
    return null;
  }

  void awaitRest() {
    await(() -> unrest() == null, () -> String.valueOf(unrest()));
  }

  void awaitLinks() {
    await(
        () ->
            nodes.stream()
                .map(node -> node.engine().cluster())
                .allMatch(
                    cluster ->
                        cluster.members().stream()
                            .map(cluster::standing)
                            .allMatch(
                                standing ->
                                    standing == Cluster.Standing.SELF
                                        || standing == Cluster.Standing.LINKED)),
        () -> "not every member is linked to every other");
  }
}
