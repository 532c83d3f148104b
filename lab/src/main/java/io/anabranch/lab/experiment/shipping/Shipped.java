package io.anabranch.lab.experiment.shipping;

import static java.util.Objects.requireNonNull;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Lag;
import io.anabranch.engine.scope.Ship;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import java.util.List;

/** A scope on every member, which ships in one form. */
final class Shipped {
  static final String PREFIX = "s:";

  private static final int LOOK_EVERY_MS = 5;

  private final Rig rig;
  private final List<Node> nodes;
  private final int shard;
  private final long bytesBefore;
  private long waitedDotMs;

  Shipped(Rig rig, Ship.Form form, int intervalMs) {
    this.rig = rig;
    this.nodes = rig.nodes();
    rig.call(
        nodes.get(0),
        "AB.SCOPE",
        "CREATE",
        "s",
        "PREFIX",
        PREFIX,
        "SHIP",
        form.label(),
        "INTERVAL",
        Integer.toString(intervalMs));
    rig.awaitRest();
    this.shard =
        requireNonNull(nodes.get(0).engine().cluster().atlas().scopes().labelled("s")).firstShard();
    this.bytesBefore = rig.network().bytesSent();
    look();
  }

  /** Runs until all have every write, and returns how long that took. */
  long convergeMs() {
    long startMs = rig.timeline().nowMs();
    rig.await(
        () -> nodes.stream().allMatch(node -> clockAt(node).equals(clockAt(nodes.get(0)))),
        "the scope did not converge");
    return rig.timeline().nowMs() - startMs;
  }

  /** Whether all hold the same. */
  boolean agrees() {
    return nodes.stream().map(node -> rig.call(node, "AB.DIGEST", "s")).distinct().count() == 1;
  }

  /** Over all links, since the scope was made. */
  long bytes() {
    return rig.network().bytesSent() - bytesBefore;
  }

  /** From a write until all have it. Ask once they have converged. */
  double meanDelayMs() {
    return (double) waitedDotMs / Lag.dotsLacking(new VersionVector(), clockAt(nodes.get(0)));
  }

  private void look() {
    VersionVector anywhere = new VersionVector();
    nodes.forEach(node -> anywhere.join(clockAt(node)));
    VersionVector everywhere =
        nodes.stream().map(this::clockAt).reduce(anywhere, VersionVector::meet);
    waitedDotMs += LOOK_EVERY_MS * Lag.dotsLacking(everywhere, anywhere);
    rig.timeline().after(LOOK_EVERY_MS, this::look);
  }

  private VersionVector clockAt(Node node) {
    return node.engine().folder().shard(shard).replica().clock();
  }
}
