package io.anabranch.lab.notice;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Plan;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.NetworkPlan;
import io.anabranch.lab.world.Pace;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The cluster of one run. Keys that begin with {@code t:} are in a scope that only tagged members
 * hold, and all others are on every member but a cache.
 */
final class Stage {
  static final String TAGGED = "t:";
  static final List<String> PREFIXES = List.of("", TAGGED);

  private static final long PATIENCE_MS = 100_000;

  /** A link to a machine that has lost power seems to answer for up to this long. */
  private static final long SUSPECTED_WITHIN_MS = 8200;

  final Timeline timeline;
  final Network network;
  final NoticeTampering tampering;
  final List<SimulatedNode> nodes = new ArrayList<>();
  final Map<String, Long> counts = new TreeMap<>();
  final Format format;
  final Mode mode;

  /** Called after each turn of a node. */
  Consumer<SimulatedNode> afterTurn = node -> {};

  /** Whether any fault has struck, so that a forwarded command may have changed its holder. */
  boolean isDisturbed;

  /** Whether this run has faults that change the tagged scope's owners. */
  boolean mayMove;

  /** Whether the tagged scope's owners may have changed. */
  boolean hasMoved;

  /** Whether a member was told to leave, or may have been evicted. */
  boolean hasDeparture;

  /** Whether a power cut, a failed sync or an eviction may have taken acknowledged writes. */
  boolean mayHaveLostWrites;

  /** Until then a node may take a process for alive that a power cut has ended. */
  long linksSettleAtMs;

  private final Map<SimulatedNode, Connection> probes = new HashMap<>();
  private final boolean hasOneHolder;
  private int connections;

  Stage(Timeline timeline, NoticeTampering tampering) {
    this.timeline = timeline;
    this.tampering = tampering;
    this.network = new Network(timeline, frame -> frame);
    this.format = timeline.chance(0.25) ? Format.V1 : Format.NEWEST;
    this.mode =
        timeline.pick(List.of(Mode.MERGE, Mode.MERGE, Mode.MERGE, Mode.ORDERED, Mode.STRICT));
    this.hasOneHolder = timeline.chance(0.4);
  }

  /** Starts the nodes and creates the scope, and runs until all is level. */
  void build() {
    Limits limits = Plan.drawLimits(timeline);
    NetworkPlan settings = new NetworkPlan(timeline, "n");
    for (int left = timeline.pick(List.of(3, 3, 4)); left > 0; left--) {
      boolean founds = nodes.isEmpty();
      boolean isCache = !founds && left == 1 && timeline.chance(0.25);
      boolean isTagged = founds || (!hasOneHolder && left > 1);
      SimulatedNode node =
          new SimulatedNode(
              network,
              Pace.ofEventLoop(100),
              "n" + nodes.size(),
              founds ? List.of() : List.of(founder().address),
              limits) {
            @Override
            protected void afterTurn() {
              afterTurn.accept(this);
            }

            @Override
            protected void afterEnd(boolean wasPowerCut) {
              if (wasPowerCut) {
                mayHaveLostWrites = true;
                linksSettleAtMs = timeline.nowMs() + SUSPECTED_WITHIN_MS;
              }
            }
          };
      Profile profile =
          new Profile(
              timeline.pick(List.of("east", "west")),
              isTagged ? List.of("t") : List.of(),
              isCache ? Profile.Role.CACHE : Profile.Role.FULL,
              6379);
      node.part = Part.of(profile).founding(format);
      node.config = settings.next();
      timeline.note(node.name + " starts as " + profile + " in format " + format.version());
      nodes.add(node.start());
    }
    awaitRest();
    Object created =
        call(
            founder(),
            "AB.SCOPE CREATE t PREFIX t: TAGS t SHARDS "
                + timeline.random().nextInt(1, 3)
                + drawMode());
    Violation.require("OK".equals(created), Violation.Kind.FAILURE, () -> "no scope: " + created);
    awaitRest();
  }

  /** It is tagged, and never departs. */
  SimulatedNode founder() {
    return nodes.get(0);
  }

  /** A connection to some node; null if the node that was drawn does not serve. */
  @Nullable Connection connectAnywhere() {
    SimulatedNode node = timeline.pick(nodes);
    return node.isServing() ? connect(node) : null;
  }

  Connection connect(SimulatedNode node) {
    return new Connection(this, node, ++connections);
  }

  /** The connection to a running node that checkers share, to see what it answers now. */
  Connection probe(SimulatedNode node) {
    return probes.compute(node, (same, old) -> old != null && old.isOpen() ? old : connect(node));
  }

  /** Sends a command on a connection of its own, and runs until its reply is there. */
  @Nullable Object call(SimulatedNode node, String line) {
    List<@Nullable Object> replies = new ArrayList<>();
    connect(node).ask(line, replies::add);
    await(() -> !replies.isEmpty(), () -> line + " got no reply at " + node.name);
    return replies.get(0);
  }

  /** Whether one and the same copy has answered all this node's reads of a key so far. */
  boolean readsOneCopy(SimulatedNode node, String key) {
    return key.startsWith(TAGGED)
        ? !hasMoved
            && ((hasOneHolder && timeline.nowMs() >= linksSettleAtMs)
                || !node.part.profile().tags().isEmpty())
        : !node.part.isCache();
  }

  void await(BooleanSupplier condition, Supplier<String> otherwise) {
    Violation.require(
        timeline.runUntil(condition, PATIENCE_MS), Violation.Kind.CONVERGENCE, otherwise);
  }

  /** Runs until the members are linked, and each shard is level at its owners. */
  void awaitRest() {
    await(this::isAtRest, () -> "the members did not get level");
  }

  void count(String what) {
    counts.merge("notices, " + what, 1L, Long::sum);
  }

  static boolean isError(@Nullable Object reply) {
    return reply instanceof ReplyReader.Failure;
  }

  static boolean isOut(SimulatedNode node) {
    return node.isAlive() && node.engine().cluster().self().isOut();
  }

  private String drawMode() {
    return switch (mode) {
      case MERGE -> " SHIP " + timeline.pick(List.of("ops", "ops", "deltas INTERVAL 400"));
      case ORDERED -> " MODE ordered" + (timeline.chance(0.5) ? " PRIMARY n0" : "");
      case STRICT -> " MODE strict";
    };
  }

  private boolean isAtRest() {
    Map<Integer, VersionVector> clocks = new HashMap<>();
    for (SimulatedNode node : nodes) {
      if (!node.isServing() || !(isOut(node) || isAtRest(node, clocks))) {
        return false;
      }
    }
    return true;
  }

  private static boolean isAtRest(SimulatedNode node, Map<Integer, VersionVector> clocks) {
    Cluster cluster = node.engine().cluster();
    DataFolder folder = node.engine().folder();
    for (Shard shard : folder.shards()) {
      VersionVector clock = shard.replica().clock();
      if (shard.hold() != Hold.HELD
          || shard.replica().isSweeping()
          || (shard.id() > Shard.DATA && cluster.atlas().isMoving(shard.id()))
          || !clock.equals(clocks.computeIfAbsent(shard.id(), none -> clock))) {
        return false;
      }
    }
    return folder.health().refusal() == null
        && !node.disk.hasUnreportedFailure()
        && cluster.atlas().ownedBy(node.name).stream()
            .allMatch(id -> folder.shelf().find(id) != null)
        && cluster.members().stream()
            .map(cluster::standing)
            .allMatch(
                standing ->
                    standing == Cluster.Standing.SELF || standing == Cluster.Standing.LINKED);
  }
}
