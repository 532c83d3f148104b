package io.anabranch.lab.cluster;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.Map;

/**
 * A node at the moment when it showed a client some commits.
 *
 * @param held what its process then had of each ordered shard
 */
record Witness(Node node, int powerCutsBefore, Map<Shard, VersionVector> held) {
  static Witness of(Node node) {
    Map<Shard, VersionVector> held = new HashMap<>();
    if (node.isAlive()) {
      node.engine().folder().dataShards().stream()
          .filter(shard -> shard.replica().mode() == Mode.ORDERED)
          .forEach(shard -> held.put(shard, shard.replica().clock().copy()));
    }
    return new Witness(node, node.powerCuts, held);
  }

  /**
   * Whether those commits may be on no disk that is left: it was evicted or restored, or another
   * was and it lost power before it had synced them.
   */
  boolean isExcused(World world) {
    return node.mayLoseCommits
        || (world.hasLostMember
            && node.powerCuts > powerCutsBefore
            && held.entrySet().stream()
                .anyMatch(each -> !each.getKey().durable().covers(each.getValue())));
  }
}
