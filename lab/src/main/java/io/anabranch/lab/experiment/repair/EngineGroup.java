package io.anabranch.lab.experiment.repair;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Lag;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.world.Network;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Real nodes. With some loss they repair by themselves, and lose repairs and links as well. For
 * total loss their links are paused, and the exchanges are {@code AB.SYNC}.
 */
final class EngineGroup implements ReplicaGroup {
  /**
   * What lies behind the engines' cost.
   *
   * @param pushedBytes of live batches, for each update
   * @param copiesSent for each update, live or replayed; two are needed
   * @param mostUnacknowledged the most writes that a node did not know all others to have
   */
  record Details(double pushedBytes, double copiesSent, long mostUnacknowledged, long logBytes) {}

  private final Rig rig;
  private final List<Node> nodes;
  private final boolean paused;
  private final long pushedBefore;
  private final long batchesBefore;
  private long updates;
  private long mostUnacknowledged;

  EngineGroup(Rig rig, int keys, double loss) {
    this.rig = rig;
    this.nodes = Items.startWith(rig, SIZE, keys);
    this.paused = loss == 1;
    for (int i = 0; i < SIZE; i++) {
      rig.call(nodes.get(i), "AB.COMPACT");
      if (paused) {
        rig.call(nodes.get(i), "AB.PEER", "PAUSE", nodes.get((i + 1) % SIZE).name);
      }
    }
    rig.timeline().run(1000);
    rig.network().setWeather(new Network.Weather(0, 3, paused ? 0 : loss, 0, 0));
    this.pushedBefore = rig.network().batchBytesSent();
    this.batchesBefore = batchesSent();
  }

  @Override
  public IntPredicate write(int replica, int key) {
    Items.write(rig, nodes.get(replica), IntStream.of(key));
    updates++;
    Dot dot = Rig.lastDot(nodes.get(replica));
    return other -> Rig.replica(nodes.get(other)).clock().covers(dot);
  }

  @Override
  public void exchange(int replica, int peer) {
    if (paused) {
      rig.tell(nodes.get(replica), "AB.SYNC " + nodes.get(peer).name, () -> {});
    }
  }

  @Override
  public void pass(long durationMs) {
    rig.timeline().run(durationMs);
    mostUnacknowledged = Math.max(mostUnacknowledged, unacknowledged());
  }

  @Override
  public long bytesSent() {
    return rig.network().bytesSent();
  }

  /** Its clock, and the two clocks of each other member's latest report. */
  @Override
  public long metadataBytes() {
    Node node = nodes.get(0);
    return Rig.replica(node).clock().encode().length
        + node.engine().cluster().acknowledgements().all().stream()
            .map(heard -> heard.latest().shard(Shard.DATA))
            .mapToLong(
                progress -> progress.applied().encode().length + progress.durable().encode().length)
            .sum();
  }

  Details details() {
    return new Details(
        (double) (rig.network().batchBytesSent() - pushedBefore) / updates,
        (double) (batchesSent() - batchesBefore) / updates,
        mostUnacknowledged,
        rig.stat(nodes.get(0), "aof_current_size"));
  }

  private long batchesSent() {
    return nodes.stream().mapToLong(node -> rig.stat(node, "batches_out")).sum();
  }

  private long unacknowledged() {
    Node own = nodes.get(0);
    VersionVector clock = Rig.replica(own).clock();
    VersionVector everywhere =
        nodes.stream()
            .skip(1)
            .map(other -> own.engine().cluster().acknowledgements().heldBy(other.name, Shard.DATA))
            .reduce(clock, VersionVector::meet);
    return Lag.dotsLacking(everywhere, clock);
  }
}
