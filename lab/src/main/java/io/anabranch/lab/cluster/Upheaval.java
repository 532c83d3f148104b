package io.anabranch.lab.cluster;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.scope.Profile;
import io.anabranch.lab.simulation.Plan;
import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.Errand;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.NetworkPlan;
import io.anabranch.lab.world.SimulatedDisk;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Draws what operators do, and what goes wrong. Each kind is in only some runs, so that none hides
 * another.
 */
final class Upheaval {
  enum Kind {
    CREATE,
    ALTER,
    DROP,
    JOIN,
    LEAVE,
    EVICT,
    RETAG,
    COMPACT,
    CARRY,
    PARTITION,
    ONE_WAY,
    RESET,
    PAUSE,
    KILL,
    POWER_CUT,
    CRASH_IN_TURN,
    DISK,
    SKEW,
    MEMORY,
    RESTORE
  }

  private static final List<String> TAGS = List.of("x", "y", "z");
  private static final int MAX_NODES = 7;
  private static final List<Integer> MAX_SKEWS_MS = List.of(400, 3000, 60_000, 60_000);

  /** A bundle of all that a node had, and when it was asked for. */
  private record Backup(String bundle, long askedAtMs) {}

  private final World world;
  private final Timeline timeline;

  private final Supplier<String> alterations;
  private final boolean hasRoles;
  private final Map<Node, Backup> backups = new LinkedHashMap<>();
  private final List<Kind> kinds = new ArrayList<>();
  private final double chance;
  private final NetworkPlan network;
  private final boolean hasRouters;
  private final boolean hasUnequalLimits;
  private final boolean hasSmallHeaps;
  private final int maxSkewMs;
  private final Set<Node> departed = new LinkedHashSet<>();

  /** The one member of a run that is evicted or restored. */
  private @Nullable Node lost;

  /**
   * Draws from the allowed kinds, of which the first is in every run.
   *
   * @param hasRoles whether some members only read or cache
   * @param alterations gives the words after {@code AB.SCOPE ALTER}
   */
  Upheaval(World world, List<Kind> allowed, boolean hasRoles, Supplier<String> alterations) {

    this.world = world;
    this.timeline = world.timeline;
    this.hasRoles = hasRoles;

    this.alterations = alterations;
    this.chance = timeline.random().nextDouble(0.05, 0.3);
    this.network = new NetworkPlan(timeline, "n");
    this.hasRouters = timeline.chance(0.25);
    this.hasUnequalLimits = timeline.chance(0.3);
    this.maxSkewMs = timeline.pick(MAX_SKEWS_MS);
    kinds.add(allowed.get(0));
    allowed.stream().filter(kind -> timeline.chance(0.45)).forEach(kinds::add);
    this.hasSmallHeaps = kinds.contains(Kind.MEMORY) && timeline.chance(0.5);
  }

  /** All kinds but these. */
  static List<Kind> without(Kind... left) {
    return Arrays.stream(Kind.values()).filter(kind -> !List.of(left).contains(kind)).toList();
  }

  /** The first founds the cluster. */
  Node addNode() {
    boolean founds = world.nodes.isEmpty();
    Profile.Role role =
        founds || !hasRoles || timeline.chance(0.85)
            ? Profile.Role.FULL
            : timeline.pick(List.of(Profile.Role.READ_ONLY, Profile.Role.CACHE));
    boolean spreads = founds && timeline.chance(0.4);
    Part part =
        new Part(
            profile(role),
            spreads ? timeline.random().nextInt(1, 4) : 1,
            spreads ? timeline.random().nextInt(3) : 0,
            timeline.pick(List.of(2000L, 1_000_000L)),
            500);
    Node node =
        world.add(
            part, founds ? List.of() : List.of(world.nodes.get(0), timeline.pick(world.nodes)));
    node.fsync = timeline.chance(0.3) ? Fsync.ALWAYS : Fsync.EVERYSEC;
    node.nextConfig = this::drawConfig;
    node.isDialOnly = !founds && hasRouters && timeline.chance(0.6);
    node.setWorkers(timeline.pick(List.of(1, 1, 2, 3)));
    node.limits = hasUnequalLimits ? Plan.drawLimits(timeline) : world.limits;
    if (!founds && hasSmallHeaps && timeline.chance(0.6)) {
      world.memory.giveSmallHeap(node);
    }
    if (founds && timeline.chance(0.2)) {
      node.part = part.founding(Format.V1);
      world.count(world.subject + ", runs in format 1");
    }
    node.start();
    if (founds) {
      world.scopes.noteFounder(node);
    }
    return node;
  }

  private Map<String, String> drawConfig() {
    Map<String, String> config = network.next();
    // What fills a heap would take minutes on a limited link.
    config.keySet().removeIf(name -> hasSmallHeaps && name.equals("bandwidth"));
    return config;
  }

  String drawCreation() {
    int index = timeline.random().nextInt(1, Shopping.PREFIXES.size());
    String prefix = Shopping.PREFIXES.get(index);
    String option =
        prefix.equals(Shopping.DELETE_WINS)
            ? " DELETE-WINS"
            : prefix.equals(Shopping.SPREAD_SETS) ? " SPREAD-SETS" : "";
    return "AB.SCOPE CREATE scope"
        + index
        + " PREFIX "
        + prefix
        + " SHARDS "
        + timeline.random().nextInt(1, 4)
        + drawMergeRule()
        + option;
  }

  String drawScope() {
    return timeline.pick(List.of("default", "scope1", "scope2", "scope3", "scope4", "scope5"));
  }

  /** With the options that only a scope in merge mode has. */
  String drawMergeRule() {
    String rule = drawRule();
    boolean followsDemand = !rule.contains("all") && timeline.chance(0.4);
    return rule
        + " PLACEMENT "
        + (followsDemand ? "demand" : "hash")
        + " SHIP "
        + timeline.pick(
            List.of(
                "ops",
                "ops",
                "ops",
                "ops INTERVAL 300",
                "deltas INTERVAL 100",
                "deltas",
                "states INTERVAL 500"));
  }

  String drawRule() {
    String replicas = timeline.pick(List.of("1", "1", "2", "2", "3", "all", "1 PER-SITE"));
    return " REPLICAS "
        + replicas
        + " TAGS "
        + (timeline.chance(0.5) ? "*" : timeline.pick(TAGS) + "," + timeline.pick(TAGS));
  }

  void step() {
    world.nodes.stream()
        .filter(node -> !node.isAlive() && timeline.chance(0.1))
        .toList()
        .forEach(Node::start);
    if (timeline.chance(0.04)) {
      world.network.unblockAll();
      timeline.note("all routes are open");
    }
    if (timeline.chance(chance)) {
      Kind kind = timeline.pick(kinds);
      Node node = timeline.pick(world.nodes);
      timeline.note(kind + " at " + node.name);
      world.count(
          world.subject + ", events: " + kind.name().toLowerCase(Locale.ROOT).replace('_', ' '));
      inject(kind, node);
    }
  }

  /**
   * A node that has left is never started again, so all that it had must be elsewhere. One that was
   * evicted rejoins.
   */
  void heal() {
    timeline.note("healing");
    world.network.setWeather(Network.Weather.CALM);
    world.network.unblockAll();
    for (Node node : world.nodes) {
      node.disk.crashAfter(-1);
      node.disk.setTrouble(SimulatedDisk.Trouble.NONE);
    }
    timeline.run(1);
    world.nodes.forEach(Node::start);
    world.memory.lift();
    timeline.runUntil(() -> departed.stream().allMatch(Upheaval::isOut), 16_000);
    // That calls off a leave which is still waiting.
    departed.forEach(node -> node.end(false));
    departed.forEach(Node::start);
    world.await(
        () -> {
          departed.forEach(this::retireOrRejoin);
          return world.memory.makeRoom() && world.unrest() == null;
        },
        () -> Objects.requireNonNullElse(world.unrest(), "a large value cannot be deleted"));
    world.memory.noteRelieved();
  }

  private static boolean isOut(Node node) {
    return node.isServing() && node.engine().cluster().self().isOut();
  }

  private void retireOrRejoin(Node node) {
    Self.Status status =
        node.isAlive() ? node.engine().cluster().self().status() : Self.Status.MEMBER;
    if (status == Self.Status.LEFT) {
      node.end(false);
      world.nodes.remove(node);
      world.count("members that left");
    } else if (status == Self.Status.EVICTED) {
      world.ask(
          node,
          "AB.REJOIN",
          reply -> {
            if (String.valueOf(reply).contains("AB.REJOIN ANYWAY") && world.nodes.remove(node)) {
              node.end(false);
              world.losses.noteRemoval(node);
              world.count("evicted members that had committed alone");
            }
          });
    }
  }

  private void inject(Kind kind, Node node) {
    switch (kind) {
      case PARTITION, ONE_WAY -> partition(node, kind == Kind.ONE_WAY);
      case RESET -> world.network.resetOne();
      case KILL, POWER_CUT -> node.end(kind == Kind.POWER_CUT);
      case CRASH_IN_TURN -> node.disk.crashAfter(timeline.random().nextInt(30));
      case DISK -> node.troubleDisk(2000);
      case RETAG -> {
        node.end(false);
        node.part = node.part.with(profile(node.part.profile().role()));

        node.start();
      }
      case SKEW -> node.setSkew(timeline.random().nextLong(-maxSkewMs, maxSkewMs));
      case JOIN -> {
        if (world.nodes.size() < MAX_NODES) {
          addNode();
        }
      }
      default -> {
        if (node.isServing()) {
          operate(kind, node, timeline.pick(world.nodes));
        }
      }
    }
  }

  private void operate(Kind kind, Node node, Node other) {

    // The founder stays, so that newcomers have someone to join through.
    boolean mayDepart =
        departed.size() < 2
            && !other.equals(world.nodes.get(0))
            && !departed.contains(other)
            && other.isServing();
    switch (kind) {
      case CREATE -> world.ask(node, drawCreation(), reply -> {});
      case ALTER -> world.ask(node, "AB.SCOPE ALTER " + alterations.get(), reply -> {});
      case DROP -> world.ask(node, "AB.SCOPE DROP " + drawScope(), reply -> {});
      case COMPACT -> world.ask(node, "AB.COMPACT", reply -> {});
      case PAUSE -> node.pause(timeline.pick(List.of(200, 3000, 12_000)));
      case MEMORY -> world.memory.strike(node);
      case CARRY -> carry(node, other);
      case RESTORE -> backUpOrRestore(node);
      case LEAVE -> {
        if (mayDepart && departed.add(other)) {
          world.ask(other, "AB.LEAVE", reply -> {});
        }
      }
      default -> {
        if (mayDepart
            && lost == null
            && !node.equals(other)
            && !departed.contains(node)
            && departed.add(other)) {

          lost = other;
          world.evicted = other;
          world.ask(node, "AB.EVICT " + other.name, reply -> {});
        }
      }
    }
  }

  /** One node in a run goes back to an earlier backup, as by {@code anabranch restore}. */
  private void backUpOrRestore(Node drawn) {
    Node node = backups.keySet().stream().findFirst().orElse(drawn);
    Backup backup = backups.get(node);
    long askedAtMs = timeline.nowMs();
    if (backup == null) {
      BundleErrands.export(
          new Errand(timeline, node.running()),
          "",
          outcome -> {
            if (outcome instanceof String bundle) {
              backups.put(node, new Backup(bundle, askedAtMs));
            }
          });
    } else if (lost == null) {
      node.end(false);
      node.disk = BundleErrands.seed(timeline, backup.bundle, true);
      lost = node;
      world.losses.noteRestore(node, backup.askedAtMs);
      world.count("restores");
      node.start();
    }
  }

  private void carry(Node from, Node to) {
    // An evicted primary's bundle can fork the order, as documented; OrderedTest covers forks.
    if (from.equals(lost) && world.subject.equals("ordered")) {
      return;
    }
    BundleErrands.export(
        new Errand(timeline, from.running()),
        to.name,
        outcome -> {
          if (outcome instanceof String bundle && to.isServing()) {
            BundleErrands.deliver(
                new Errand(timeline, to.running()),
                bundle,
                100_000,
                reply -> timeline.note(to.name + " imports: " + reply));
          }
        });
  }

  private void partition(Node node, boolean oneWay) {
    for (Node other : world.nodes) {
      if (!other.equals(node) && timeline.chance(0.7)) {
        world.network.block(node.address, other.address);
        if (!oneWay) {
          world.network.block(other.address, node.address);
        }
      }
    }
  }

  private Profile profile(Profile.Role role) {
    return new Profile(
        timeline.pick(List.of("east", "west")),
        TAGS.stream().filter(tag -> timeline.chance(0.5)).toList(),
        role,
        6379);
  }
}
