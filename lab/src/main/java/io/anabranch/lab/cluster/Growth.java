package io.anabranch.lab.cluster;

import io.anabranch.engine.Engine;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Slots;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Network;
import io.anabranch.lab.world.Timeline;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToLongFunction;

/**
 * What a node costs in a cluster of some size, with three replicas and the same load at every node.
 */
public final class Growth {
  private static final int SHARDS_PER_NODE = 2;
  private static final int WRITES_PER_NODE = 100;
  private static final int ROUNDS = 20;
  private static final long ROUND_MS = 100;
  private static final long IDLE_MS = 2000;
  private static final String VALUE = "v".repeat(64);

  /**
   * Means over the nodes.
   *
   * @param replicationBytes the batches that a node sends for each write that it takes
   * @param idleBytes what it sends in a second without writes
   * @param dataBytes its keys, in memory
   * @param clockEntries of its data shards
   * @param systemBytes the members and scopes, in memory
   */
  public record Cost(
      int nodes,
      double links,
      double shards,
      double replicationBytes,
      double idleBytes,
      double dataBytes,
      double clockEntries,
      double systemBytes) {}

  private Growth() {}

  public static Cost measure(int nodes) {
    World world =
        new World(
            new Timeline(nodes, null), Limits.forHeap(4L << 30, Limits.DEFAULT_LOG_BYTES), 200);
    // With one delay for all, messages that were sent together arrive in one turn, which saves
    // time.
    world.network.setWeather(new Network.Weather(1, 1, 0, 0, 0));
    form(world, nodes);
    Node founder = world.nodes.get(0);
    world.call(
        founder,
        "AB.SCOPE CREATE all PREFIX k SHARDS "
            + Math.min(ShardIds.MAX_PER_SCOPE, SHARDS_PER_NODE * nodes)
            + " REPLICAS 3");
    world.awaitRest();
    // Links that only joining needed close meanwhile.
    world.timeline.run(nodes > 32 ? 17_000 : 0);
    double links =
        mean(
            world,
            engine ->
                engine.cluster().members().stream()
                    .filter(member -> engine.cluster().standing(member) == Cluster.Standing.LINKED)
                    .count());
    long beforeIdle = world.network.bytesSent();
    world.timeline.run(IDLE_MS);
    double idleBytes = (world.network.bytesSent() - beforeIdle) * 1000.0 / IDLE_MS / nodes;
    long beforeLoad = world.network.batchBytesSent();
    load(world);
    Cost cost =
        new Cost(
            nodes,
            links,
            sumOverShards(
                world,
                shard -> shard.id() == Shard.DATA || shard.replica().clock().size() == 0 ? 0 : 1),
            (double) (world.network.batchBytesSent() - beforeLoad) / nodes / WRITES_PER_NODE,
            idleBytes,
            sumOverShards(world, shard -> shard.replica().store().liveBytes()),
            sumOverShards(world, shard -> shard.replica().clock().size()),
            mean(
                world,
                engine -> engine.folder().shard(Shard.SYSTEM).replica().store().liveBytes()));
    world.nodes.forEach(node -> node.end(false));
    return cost;
  }

  /** The cluster grows fourfold at a time, each newcomer joining through one that is in. */
  private static void form(World world, int nodes) {
    world.add(new Part(Profile.PLAIN, 1, 3, 0, 0), List.of()).start();
    while (world.nodes.size() < nodes) {
      int members = world.nodes.size();
      for (int i = members; i < Math.min(nodes, 4 * members); i++) {
        world.add(Part.PLAIN, List.of(world.nodes.get(i % members))).start();
      }
      world.awaitRest();
    }
  }

  /** As cluster clients would, each write goes straight to an owner of its key. */
  private static void load(World world) {
    Atlas atlas = world.nodes.get(0).engine().cluster().atlas();
    Map<String, Visitor> visitors = new HashMap<>();
    world.nodes.forEach(node -> visitors.put(node.name, new Visitor(world, node)));
    for (int round = 0, number = 0; round < ROUNDS; round++) {
      for (int left = world.nodes.size() * WRITES_PER_NODE / ROUNDS; left > 0; left--) {
        Bytes key = Bytes.of(String.format(Locale.ROOT, "k%07d", number++));
        String owner =
            world.timeline.pick(
                atlas.owners(atlas.scopes().taking(key).shardOfSlot(Slots.of(key))));
        Objects.requireNonNull(visitors.get(owner))
            .ask(
                "SET " + key + " " + VALUE,
                reply ->
                    Violation.require(
                        "OK".equals(reply), Violation.Kind.FAILURE, () -> "SET gave " + reply));
      }
      world.timeline.run(ROUND_MS);
    }
    world.awaitRest();
  }

  private static double sumOverShards(World world, ToLongFunction<Shard> each) {
    return mean(world, engine -> engine.folder().dataShards().stream().mapToLong(each).sum());
  }

  private static double mean(World world, ToLongFunction<Engine> each) {
    return world.nodes.stream().map(Node::engine).mapToLong(each).average().orElseThrow();
  }
}
