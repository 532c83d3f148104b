package io.anabranch.lab.cluster;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Makes single nodes short of memory, by {@code maxmemory} or by filling a small heap with large
 * values, and gives them room again. Only then may a command get {@code OOM}, and never one that
 * only reads or deletes.
 */
final class MemoryPressure {
  private static final Set<String> NEVER_REFUSED =
      Set.of(
          "GET",
          "HGET",
          "HKEYS",
          "SMEMBERS",
          "LRANGE",
          "AB.COMMITTED",
          "AB.FETCH",
          "DEL",
          "GETDEL",
          "SREM",
          "BLPOP");

  private static final List<Integer> SMALL_HEAPS_BYTES = List.of(200_000, 400_000);
  private static final List<String> FILLERS = List.of("filler0", "filler1", "filler2");

  /** What the checks after the healing add to a node, and what a shard has beside a filler. */
  private static final int SPARE_BYTES = 60_000;

  private static final int DELETE_EVERY_MS = 2000;

  private final World world;
  private final Timeline timeline;

  /** The nodes that have been given a {@code maxmemory} or a small heap. */
  private final Set<Node> limited = new LinkedHashSet<>();

  /** The limits that each node with a small heap would have without it. */
  private final Map<Node, Limits> small = new LinkedHashMap<>();

  private long deletesAtMs;
  private long relievedAtMs = Long.MAX_VALUE;

  MemoryPressure(World world) {
    this.world = world;
    this.timeline = world.timeline;
  }

  /** For a node that has not started yet. */
  void giveSmallHeap(Node node) {
    limited.add(node);
    small.put(node, node.limits);
    node.limits = node.limits.withDataBytes(timeline.pick(SMALL_HEAPS_BYTES));
  }

  /** Makes a node that serves short of memory, or ends that. */
  void strike(Node node) {
    if (small.isEmpty()) {
      limit(node);
    } else if (world.nodes.get(0).isServing()) {
      fill(timeline.pick(List.copyOf(small.keySet())));
    }
  }

  /**
   * Writes a value at the founder that just fits into a small heap, or does not; or deletes one.
   */
  private void fill(Node node) {
    String key = timeline.pick(FILLERS);
    long bytes =
        node.isAlive()
            ? node.engine().folder().heap().roomBytes()
                + timeline.random().nextInt(-30_000, 5000) / timeline.pick(List.of(1, 10))
            : 0;
    world.ask(
        world.nodes.get(0),
        bytes > 0 ? "SETRANGE " + key + " " + bytes + " x" : "DEL " + key,
        reply -> {});
  }

  private void limit(Node node) {
    long usedBytes =
        node.engine().folder().dataShards().stream()
            .mapToLong(shard -> shard.replica().store().liveBytes())
            .sum();
    long maxBytes =
        timeline.chance(0.25) ? 0 : Math.max(1, usedBytes + timeline.random().nextInt(-200, 400));
    limited.add(node);
    world.ask(node, "CONFIG SET maxmemory " + maxBytes, reply -> {});
  }

  /** Lifts every {@code maxmemory}. */
  void lift() {
    for (Node node : limited) {
      if (node.isAlive() && !small.containsKey(node)) {
        world.ask(node, "CONFIG SET maxmemory 0", reply -> {});
      }
    }
  }

  /**
   * Takes a step towards room at every small heap, and returns whether there is room. Only a node
   * that is too small even without the fillers is restarted; any other must go on by itself.
   */
  boolean makeRoom() {
    if (small.isEmpty()) {
      return true;
    }
    List<Node> running = world.nodes.stream().filter(Node::isServing).toList();
    long neededBytes = bytesWithoutFillers(running) + SPARE_BYTES;
    for (Node node : running) {
      Limits roomy = small.get(node);
      if (roomy != null && neededBytes > node.limits.writableBytes()) {
        node.end(false);
        node.limits = roomy;
        node.start();
      }
    }
    List<String> left =
        FILLERS.stream()
            .filter(key -> running.stream().anyMatch(node -> hasCopy(node, key)))
            .toList();
    if (timeline.nowMs() >= deletesAtMs && !left.isEmpty()) {
      deletesAtMs = timeline.nowMs() + DELETE_EVERY_MS;
      left.forEach(key -> world.ask(deleterOf(key, running), "DEL " + key, reply -> {}));
    }
    return left.isEmpty();
  }

  /**
   * A delete removes only what its holder has seen, and the founder may forward it to a paused one
   * that never got the value. A node that is merely behind is never chosen, since it must get the
   * delete from its peers.
   */
  private Node deleterOf(String key, List<Node> running) {
    Node founder = world.nodes.get(0);
    return founder.ownCopy(key) != null
        ? founder
        : running.stream()
            .filter(node -> node.takesWrites() && isAheadWith(node.ownCopy(key), key, running))
            .findFirst()
            .orElse(founder);
  }

  /** Whether a copy has the key, and writes that another copy lacks. */
  private static boolean isAheadWith(@Nullable Shard copy, String key, List<Node> running) {
    return copy != null
        && has(copy, key)
        && running.stream()
            .map(node -> node.find(copy.id()))
            .anyMatch(
                other -> other != null && !other.replica().clock().covers(copy.replica().clock()));
  }

  /**
   * Runs until every node takes writes to these spare keys, which needs gossip to say that there is
   * room.
   */
  void awaitRoom(List<String> keys) {
    for (Node node : small.isEmpty() ? List.<Node>of() : world.nodes) {
      for (String key : keys) {
        world.await(
            () -> !String.valueOf(world.call(node, "SET " + key + " 1")).contains("OOM"),
            () -> node.name + " still gives OOM, though there is room");
      }
    }
  }

  /** The healing is over, and every node has room. */
  void noteRelieved() {
    relievedAtMs = timeline.nowMs();
  }

  /** The nodes that may have been short of memory after this time of the wall clock. */
  Set<Node> shortAfter(long wallMs) {
    return world.clocks.latestMs(Math.min(timeline.nowMs(), relievedAtMs)) > wallMs
        ? limited
        : Set.of();
  }

  /** What a node would need that held every shard. */
  private static long bytesWithoutFillers(List<Node> running) {
    Map<Integer, Long> largest = new HashMap<>();
    for (Node node : running) {
      for (Shard shard : node.engine().folder().dataShards()) {
        boolean hasFiller = FILLERS.stream().anyMatch(key -> has(shard, key));
        largest.merge(
            shard.id(),
            hasFiller
                ? SPARE_BYTES
                : node.engine().folder().heap().neededBytes(id -> id == shard.id()),
            Math::max);
      }
    }
    return largest.values().stream().mapToLong(Long::longValue).sum();
  }

  private static boolean hasCopy(Node node, String key) {
    return node.engine().folder().dataShards().stream().anyMatch(shard -> has(shard, key));
  }

  private static boolean has(Shard shard, String key) {
    return shard.replica().store().find(Bytes.of(key)).types() != 0;
  }

  /** Checks a client's reply. */
  void check(List<String> words, @Nullable Object reply) {
    if (reply instanceof ReplyReader.Failure failure && failure.message().startsWith("OOM")) {
      world.count(world.subject + ", writes refused for memory");
      Violation.require(
          !NEVER_REFUSED.contains(words.get(0)) && !words.contains(Shopping.DELETE),
          Violation.Kind.FAILURE,
          () -> "a read or a delete gave OOM: " + words);
      Violation.require(
          !limited.isEmpty(),
          Violation.Kind.FAILURE,
          () -> words.get(0) + " gave OOM, though no node is short of memory");
    }
  }
}
