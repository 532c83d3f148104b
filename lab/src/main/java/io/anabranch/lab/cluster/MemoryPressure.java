package io.anabranch.lab.cluster;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Timeline;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Makes single nodes short of memory, and gives them room again. Only then may a command get {@code
 * OOM}, and never one that only reads or deletes.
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

  private final World world;
  private final Timeline timeline;

  /** The nodes that have been given a limit, which is near to what they hold. */
  private final Set<Node> limited = new LinkedHashSet<>();

  MemoryPressure(World world) {
    this.world = world;
    this.timeline = world.timeline;
  }

  /** Sets or lifts the {@code maxmemory} of a node that serves. */
  void limit(Node node) {
    long usedBytes =
        node.engine().folder().dataShards().stream()
            .mapToLong(shard -> shard.replica().store().liveBytes())
            .sum();
    long maxBytes =
        timeline.chance(0.25) ? 0 : Math.max(1, usedBytes + timeline.random().nextInt(-200, 400));
    limited.add(node);
    world.ask(node, "CONFIG SET maxmemory " + maxBytes, reply -> {});
  }

  /** For a cluster whose nodes all run. */
  void relieve() {
    for (Node node : limited.stream().filter(Node::isAlive).toList()) {
      world.ask(node, "CONFIG SET maxmemory 0", reply -> {});
    }
  }

  /** Checks a client's reply. */
  void check(List<String> words, @Nullable Object reply) {
    if (reply instanceof ReplyReader.Failure failure && failure.message().startsWith("OOM")) {
      world.count(world.subject + ", writes refused for memory");
      Violation.require(
          !limited.isEmpty(),
          Violation.Kind.FAILURE,
          () -> words.get(0) + " gave OOM, though no node is short of memory");
      Violation.require(
          !NEVER_REFUSED.contains(words.get(0)) && !words.contains(Shopping.DELETE),
          Violation.Kind.FAILURE,
          () -> "a read or a delete gave OOM: " + words);
    }
  }
}
