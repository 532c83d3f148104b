package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.network.Greedy;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A manual exchange with one member. */
final class Leg {
  /** Longer than the pause between two calls to a member. */
  private static final long LINK_WITHIN_MS = 5000;

  private static final long STALLED_AFTER_MS = 60_000;

  final String name;

  /** Whether data may cross; until then the peer only reports. */
  boolean isOpen;

  @Nullable Link link;

  /** What the member had when it heard of the exchange. */
  @Nullable Report theirs;

  long number;
  boolean done;

  /** Whether the member was seen to be there, so that it may not be left out silently. */
  boolean reached;

  @Nullable String failure;

  private final long startedAtMs;
  private long activeAtMs;

  Leg(String name, boolean isOpen, long nowMs) {
    this.name = name;
    this.isOpen = isOpen;
    this.startedAtMs = nowMs;
    this.activeAtMs = nowMs;
  }

  boolean isOver() {
    return done || failure != null;
  }

  /** Finds its link, again if that was lost, and fails if the member is silent or stuck. */
  void watch(List<Link> links, LongSupplier numbers, Predicate<Link> isTransferring, long nowMs) {
    if (link == null || !links.contains(link)) {
      activeAtMs = link == null ? activeAtMs : nowMs;
      link = links.stream().filter(each -> each.peerName().equals(name)).findFirst().orElse(null);
      number = numbers.getAsLong();
      theirs = null;
    }
    boolean answers = link != null && link.isResponsive();
    if (link != null && answers) {
      reached |= theirs != null || nowMs - startedAtMs >= LINK_WITHIN_MS;
      boolean waitsForOthers = !isOpen && theirs != null;
      activeAtMs =
          waitsForOthers || isTransferring.test(link)
              ? nowMs
              : Math.max(activeAtMs, Math.max(link.busyAtMs, link.advancedAtMs));
    }
    if (!answers && nowMs - activeAtMs >= LINK_WITHIN_MS) {
      failure = name + " cannot be reached";
    } else if (nowMs - activeAtMs >= STALLED_AFTER_MS) {
      failure = "the exchange with " + name + " has stalled; the logs of both say why";
    }
    link = failure == null ? link : null;
  }

  /** The dots that the member had and this node lacks, of the shards that it takes. */
  long gain(DataFolder folder) {
    Report had = theirs;
    Report latest = link == null ? null : link.report;
    return had == null || latest == null
        ? 0
        : folder.shards().stream()
            .filter(shard -> latest.holds(shard.id()) && !shard.refusesData())
            .mapToLong(
                shard -> Greedy.gain(shard.replica().clock(), had.shard(shard.id()).applied()))
            .sum();
  }

  /**
   * Ends it if each side has what the other had. One that is handing a shard over is to get nothing
   * of it.
   */
  void endIfLevel(DataFolder folder, Map<Integer, VersionVector> ours) {
    Report latest = link == null ? null : link.report;
    if (theirs == null || latest == null || gain(folder) > 0) {
      return;
    }
    done =
        ours.entrySet().stream()
            .allMatch(
                each ->
                    folder.shelf().find(each.getKey()) == null
                        || !latest.holds(each.getKey())
                        || latest.shard(each.getKey()).hold() == Hold.YIELDING
                        || latest.shard(each.getKey()).applied().covers(each.getValue()));
    link = done ? null : link;
  }
}
