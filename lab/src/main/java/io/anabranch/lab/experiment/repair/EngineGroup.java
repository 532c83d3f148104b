package io.anabranch.lab.experiment.repair;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Network;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/**
 * Real nodes. With some loss they repair by themselves, and lose repairs and links as well. For
 * total loss their links are paused, and the exchanges are {@code AB.SYNC}.
 */
final class EngineGroup implements ReplicaGroup {
  private final Rig rig;
  private final List<Node> nodes;
  private final boolean paused;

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
  }

  @Override
  public IntPredicate write(int replica, int key) {
    Items.write(rig, nodes.get(replica), IntStream.of(key));
    Dot dot = Rig.lastDot(nodes.get(replica));
    return other -> Rig.replica(nodes.get(other)).clock().covers(dot);
  }

  @Override
  public void exchange(int replica, int peer) {
    if (paused) {
      rig.ask(
          nodes.get(replica),
          "AB.SYNC " + nodes.get(peer).name,
          reply ->
              Violation.require(
                  "OK".equals(reply), Violation.Kind.FAILURE, () -> "AB.SYNC gave " + reply));
    }
  }

  @Override
  public void pass(long durationMs) {
    rig.timeline().run(durationMs);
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

  long logBytes() {
    return rig.stat(nodes.get(0), "aof_current_size");
  }
}
