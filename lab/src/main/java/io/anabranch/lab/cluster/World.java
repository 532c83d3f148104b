package io.anabranch.lab.cluster;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Plan;
import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.SimulatedProcess;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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
  private record Unanswered(SimulatedProcess process, String line) {}

  final Timeline timeline;
  final Network network;
  final Limits limits;
  final int tickMs;
  final List<Node> nodes = new ArrayList<>();
  final Map<String, Long> counts = new TreeMap<>();
  final LossRecord losses;
  final ClockRecord clocks = new ClockRecord();
  final ScopeRecord scopes;
  final PlacementAudit placement = new PlacementAudit(this);
  final MemoryPressure memory;
  ClusterTampering tampering = ClusterTampering.NONE;
  Consumer<Node> afterTurn = node -> {};
  String subject = "scopes";

  /** The member that the operator has tried to evict, if any. */
  @Nullable Node evicted;

  /** The commands of {@link #ask} that have no reply yet. */
  private final List<Unanswered> unanswered = new ArrayList<>();

  private int named;

  World(Timeline timeline, Limits limits, int tickMs) {
    this.timeline = timeline;
    this.network = new Network(timeline, frame -> frame);
    this.limits = limits;
    this.tickMs = tickMs;
    this.memory = new MemoryPressure(this);
    this.losses = new LossRecord(timeline);
    this.scopes = new ScopeRecord(losses, clocks);
  }

  /** Draws a world for a simulation, in which the records and checks follow every turn. */
  static World draw(Timeline timeline, String subject, ClusterTampering tampering) {
    World world = new World(timeline, Plan.drawLimits(timeline), timeline.pick(List.of(50, 100)));
    world.subject = subject;
    world.tampering = tampering;
    world.afterTurn =
        node -> {
          world.losses.noteTurn(node);
          world.placement.checkTurn(node);
        };
    return world;
  }

  /** Plays a simulation, and ends its nodes. */
  Simulation.Result play(long seed, Runnable run) {
    Violation violation = Violation.thrownBy(run);
    nodes.forEach(node -> node.end(false));
    return new Simulation.Result(seed, timeline.trace(), violation, counts);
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

  /** The nodes that have a copy of a shard. All must be running. */
  List<Node> holders(int shard) {
    return nodes.stream().filter(node -> node.find(shard) != null).toList();
  }

  /**
   * The copy that would run a command on the key that is sent to this node; null if several could.
   */
  @Nullable Shard copyServing(Node node, String key) {
    Shard own = node.ownCopy(key);
    if (own != null || node.part.isCache() || !nodes.stream().allMatch(Node::isAlive)) {
      return own;
    }
    List<Node> holders = holders(node.shardOf(key));
    Shard only = holders.size() == 1 ? holders.get(0).ownCopy(key) : null;
    return only != null && only.id() == node.shardOf(key) ? only : null;
  }

  /** The active scope of this name, as the founder knows it. */
  Scope scope(String name) {
    return Objects.requireNonNull(
        nodes.get(0).engine().cluster().atlas().scopes().labelled(name), name);
  }

  /** Sends a command, whose words are separated by spaces, on a connection of its own. */
  void ask(Node node, String line, Consumer<@Nullable Object> answered) {
    List<String> words = Visitor.words(line);
    Consumer<@Nullable Object> noted =
        line.startsWith("AB.SCOPE ") ? scopes.note(node, words) : reply -> {};
    Unanswered open = new Unanswered(node.running(), line);
    unanswered.add(open);
    new Errand(timeline, node.running())
        .askOnce(
            tampering.request(node, words),
            given -> {
              Object reply = tampering.reply(words, given);
              timeline.note(node.name + ": " + line + " -> " + reply);
              unanswered.remove(open);
              noted.accept(reply);
              answered.accept(reply);
            });
  }

  /** Runs until each command of {@link #ask} is answered, or its process has ended. */
  void awaitReplies() {
    await(
        () -> {
          unanswered.removeIf(open -> !open.process.isAlive());
          return unanswered.isEmpty();
        },
        () -> unanswered.get(0).line + " got no reply at " + unanswered.get(0).process.address());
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
