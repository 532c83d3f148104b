package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Lag;
import io.anabranch.engine.member.Report;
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
  private static final long LONG_TRANSFER_MS = 2000;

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
  private long answeredAtMs;
  private long transferSinceMs = Long.MAX_VALUE;
  private long remaining = Long.MAX_VALUE;
  private boolean lacksSome;
  private boolean hasAdvanced;
  private boolean waitsForOthers;

  Leg(String name, boolean isOpen, long nowMs) {
    this.name = name;
    this.isOpen = isOpen;
    this.startedAtMs = nowMs;
    this.activeAtMs = nowMs;
    this.answeredAtMs = nowMs;
  }

  boolean isOver() {
    return done || failure != null;
  }

  /** Finds its link, again if that was lost, and fails if the member is silent or stuck. */
  void watch(List<Link> links, LongSupplier numbers, Predicate<Link> isTransferring, long nowMs) {
    if (link == null || !links.contains(link)) {
      activeAtMs = link == null ? activeAtMs : nowMs;
      answeredAtMs = link == null ? answeredAtMs : nowMs;
      link = links.stream().filter(each -> each.peerName().equals(name)).findFirst().orElse(null);
      number = numbers.getAsLong();
      theirs = null;
    }
    boolean answers = link != null && link.isResponsive();
    if (link != null && answers) {
      reached |= theirs != null || nowMs - startedAtMs >= LINK_WITHIN_MS;
      transferSinceMs =
          isTransferring.test(link) ? Math.min(transferSinceMs, nowMs) : Long.MAX_VALUE;
      // Short transfers that bring this no nearer its end are another shard's, or attempts that
      // fail.
      boolean isBusy =
          nowMs - transferSinceMs >= LONG_TRANSFER_MS
              || link.isBacklogged
              || link.isCongested()
              || (lacksSome && nowMs - link.busyAtMs < LONG_TRANSFER_MS);
      activeAtMs = isBusy || hasAdvanced || (waitsForOthers && theirs != null) ? nowMs : activeAtMs;
      hasAdvanced = false;
      answeredAtMs = nowMs;
    }
    if (!answers && nowMs - answeredAtMs >= LINK_WITHIN_MS) {
      failure = name + " cannot be reached";
    } else if (nowMs - activeAtMs >= STALLED_AFTER_MS) {
      failure = "the exchange with " + name + " has stalled; the logs of both say why";
    }
    link = failure == null ? link : null;
  }

  /** The dots that the member had and this node lacks. */
  long gain(DataFolder folder) {
    Report latest = link == null ? null : link.report;
    return theirs == null || latest == null ? 0 : lackedHere(folder, theirs, latest);
  }

  /**
   * Ends it if each side has what the other had. {@code ours} is null while a group is still
   * pulling.
   */
  void review(DataFolder folder, @Nullable Map<Integer, VersionVector> ours) {
    Report latest = link == null ? null : link.report;
    if (theirs == null || latest == null) {
      return;
    }
    long gain = gain(folder);
    long left = gain + (ours == null ? 0 : lackedThere(folder, ours, latest));
    hasAdvanced |= left != remaining;
    remaining = left;
    lacksSome = gain > 0;
    waitsForOthers = ours == null && (!isOpen || left == 0);
    done = ours != null && left == 0;
    link = done ? null : link;
  }

  /** A side that does not hold a shard, or is handing it over, is to get nothing of it. */
  static long lackedHere(DataFolder folder, Report had, Report latest) {
    return folder.shards().stream()
        .filter(shard -> latest.holds(shard.id()) && !shard.refusesData())
        .mapToLong(
            shard -> Lag.dotsLacking(shard.replica().clock(), had.shard(shard.id()).applied()))
        .sum();
  }

  static long lackedThere(DataFolder folder, Map<Integer, VersionVector> ours, Report latest) {
    return ours.entrySet().stream()
        .filter(
            each ->
                folder.shelf().find(each.getKey()) != null
                    && latest.holds(each.getKey())
                    && latest.shard(each.getKey()).hold() != Hold.YIELDING)
        .mapToLong(each -> Lag.dotsLacking(latest.shard(each.getKey()).applied(), each.getValue()))
        .sum();
  }
}
