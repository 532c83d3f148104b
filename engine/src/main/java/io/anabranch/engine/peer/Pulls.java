package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Lag;
import io.anabranch.engine.network.Greedy;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Ship;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The links that bring one shard until this node has what they had when that began. */
final class Pulls {

  private final Replica replica;
  private final Map<Link, VersionVector> targets = new LinkedHashMap<>();
  private VersionVector expected = new VersionVector();
  private long shippedAtMs;
  private long checkedAtMs;

  Pulls(Replica replica, long nowMs) {
    this.replica = replica;
    this.shippedAtMs = nowMs;
    this.checkedAtMs = nowMs;
  }

  /** The peer must have reported. */
  void begin(Link link) {
    VersionVector theirs = appliedAt(link);
    if (!replica.clock().covers(theirs)) {
      targets.put(link, theirs);
    }
  }

  /** Returns whether a scope's next shipment is to begin now. */
  boolean takeShipment(Ship ship, long nowMs) {
    boolean isDue = nowMs - shippedAtMs >= ship.intervalMs();
    shippedAtMs = isDue ? nowMs : shippedAtMs;
    return isDue;
  }

  /**
   * Pulls from all who have more, if what they had this long ago has still not come by the usual
   * ways.
   */
  void fillOverdue(List<Link> links, long patienceMs, long nowMs) {
    if (nowMs - checkedAtMs < patienceMs) {
      return;
    }
    if (!replica.clock().covers(expected)) {
      links.forEach(this::begin);
    }
    expected = new VersionVector();
    links.forEach(link -> expected.join(appliedAt(link)));
    checkedAtMs = nowMs;
  }

  /** Ends those that are done, or whose link is not one of these and answering. */
  void review(List<Link> links) {
    targets
        .entrySet()
        .removeIf(
            each ->
                replica.clock().covers(each.getValue())
                    || !links.contains(each.getKey())
                    || !each.getKey().isResponsive());
  }

  void end(Link link) {
    targets.remove(link);
  }

  boolean has(Link link) {
    return targets.containsKey(link);
  }

  /** The one to ask for a bundle: what it brings may spare the others. */
  @Nullable Link richest(Predicate<Link> isFree) {
    return Greedy.best(
        targets.keySet().stream().filter(isFree).toList(),
        link -> Lag.dotsLacking(replica.clock(), appliedAt(link)));
  }

  private VersionVector appliedAt(Link link) {
    return Objects.requireNonNull(link.report).shard(replica.shard()).applied();
  }
}
