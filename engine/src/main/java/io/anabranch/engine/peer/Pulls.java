package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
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
  /**
   * Of so many shipments, one makes sure that the overlay has brought what was there at the last
   * such.
   */
  private static final int ROUNDS_PER_CHECK = 4;

  private final Replica replica;
  private final Map<Link, VersionVector> targets = new LinkedHashMap<>();
  private VersionVector expected = new VersionVector();
  private long shippedAtMs;
  private long rounds;

  Pulls(Replica replica, long nowMs) {
    this.replica = replica;
    this.shippedAtMs = nowMs;
  }

  /** The peer must have reported. Returns whether it has anything to bring. */
  boolean begin(Link link) {
    VersionVector theirs = appliedAt(link);
    boolean hasMore = !replica.clock().covers(theirs);
    if (hasMore) {
      targets.put(link, theirs);
    }
    return hasMore;
  }

  /** Begins a scope's next shipment if it is due. */
  void ship(Ship ship, List<Link> links, Predicate<Link> isLive, boolean fillsGaps, long nowMs) {
    if (nowMs - shippedAtMs < ship.intervalMs() || !targets.isEmpty()) {
      return;
    }
    boolean checks = fillsGaps && rounds % ROUNDS_PER_CHECK == 0;
    boolean hasGap = checks && !replica.clock().covers(expected);
    links.stream().filter(link -> hasGap || isLive.test(link)).forEach(this::begin);
    if (checks) {
      expected = new VersionVector();
      links.forEach(link -> expected.join(appliedAt(link)));
    }
    shippedAtMs = nowMs;
    rounds++;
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
  @Nullable Link richest() {
    return Greedy.best(targets.keySet(), link -> Greedy.gain(replica.clock(), appliedAt(link)));
  }

  private VersionVector appliedAt(Link link) {
    return Objects.requireNonNull(link.report).shard(replica.shard()).applied();
  }
}
