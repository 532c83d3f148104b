package io.anabranch.lab.cluster;

import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Which node showed which writes of an ordered scope, and when. Something that was shown may be
 * missing in the end only if each node that showed it may have lost what it then had.
 */
final class CommitRecord {
  /** A reply from some time between the two. The node is null if any holder may have given it. */
  record Sighting(@Nullable Node node, long fromMs, long untilMs) {}

  private record Shown(Sighting sighting, List<?> log) {}

  private final World world;
  private final List<Shown> committed = new ArrayList<>();
  private final Map<String, List<Sighting>> tentative = new HashMap<>();

  /** The nodes that were members at any time. */
  private final Set<Node> nodes = new LinkedHashSet<>();

  CommitRecord(World world) {
    this.world = world;
  }

  /** Call it as a command on the key is sent, and its result as the reply arrives. */
  Supplier<Sighting> watch(Visitor visitor, String key) {
    Node node = visitor.node();
    Shard own = node.ownCopy(key);
    long sentAtMs = world.timeline.nowMs();
    return () -> {
      nodes.addAll(world.nodes);
      boolean ranHere =
          own != null && (!visitor.isAlive() ? !own.isExcluded() : own.equals(node.ownCopy(key)));
      return new Sighting(ranHere ? node : null, sentAtMs, world.timeline.nowMs());
    };
  }

  void noteCommitted(Sighting sighting, List<?> log) {
    committed.add(new Shown(sighting, log));
  }

  void noteTentative(Sighting sighting, String id) {
    tentative.computeIfAbsent(id, none -> new ArrayList<>()).add(sighting);
  }

  /** Each committed log that a node showed is the beginning of the last one. */
  void checkPrefixes(List<?> last) {
    for (Shown shown : committed) {
      Violation.require(
          (shown.log.size() <= last.size() && shown.log.equals(last.subList(0, shown.log.size())))
              || mayBeUndone(shown.sighting),
          Violation.Kind.ORDER,
          () ->
              "a commit was undone: a reply at "
                  + shown.sighting.untilMs
                  + " had "
                  + shown.log
                  + ", and the end is "
                  + last);
    }
  }

  /**
   * A commit is synced where it is made, so it is lost only with a member that may have committed
   * and is restored or removed afterwards, and only if the node that showed it lost it too.
   */
  boolean mayBeUndone(Sighting sighting) {

    return world
            .losses
            .membersLostAfter(sighting.fromMs)
            .anyMatch(node -> world.scopes.mayCommit(node, ModeSimulation.SCOPE))
        && mayBeLost(sighting);
  }

  /** Whether every node that showed a tentative write may have lost it. */
  boolean mayBeLostByAll(String id) {
    return tentative.getOrDefault(id, List.of()).stream().allMatch(this::mayBeLost);
  }

  private boolean mayBeLost(Sighting sighting) {
    return nodes.stream()
        .filter(node -> sighting.node == null || node.equals(sighting.node))
        .anyMatch(node -> world.losses.mayHaveLost(node, sighting.fromMs, sighting.untilMs));
  }
}
