package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.lab.model.Draft;
import java.util.Map;

/**
 * All that the model needs of a node at one instant, to run a command as that node would.
 *
 * @param clock the clocks of all its data shards as one vector, since no two share an origin
 * @param origins its own origin in each of those shards
 * @param fetched for each key that it has fetched, the writes beyond its clock that the key shows
 * @param nowMs the time by which it sets and tests deadlines
 */
record NodeView(
    VersionVector clock,
    Map<Integer, Long> origins,
    Map<String, VersionVector> fetched,
    long nowMs) {
  /** The node as clean-up and other nodes see it, without what it has fetched. */
  NodeView stored() {
    return new NodeView(clock, origins, Map.of(), nowMs);
  }

  /** All the writes that a key shows. */
  VersionVector clockOf(String key) {
    VersionVector shown = clock.copy();
    shown.join(fetched.getOrDefault(key, clock));
    return shown;
  }

  long origin(int shard) {
    return origins.getOrDefault(shard, 0L);
  }

  /** The last dot of its own in a shard. */
  Dot lastDot(int shard) {
    return new Dot(origin(shard), clock.get(origin(shard)));
  }

  Draft draft(KeyLayout layout, int shard) {
    return layout.history(shard).draft(clock, fetched, origin(shard), nowMs);
  }
}
