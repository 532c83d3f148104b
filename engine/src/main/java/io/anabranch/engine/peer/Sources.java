package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Chooses, for each origin of one shard, the one peer that sends it: the origin's own node while
 * that delivers, keeps up and is in the overlay, and otherwise anyone who has more. So a write
 * crosses to each node once, and a node that is far behind gets different origins from different
 * peers at once.
 */
final class Sources {
  /** How long an origin may be missing before it is relayed; its own link may be about to open. */
  private static final long RELAY_AFTER_MS = 400;

  private static final long STALLED_AFTER_MS = 2000;

  /** How long the overlay may leave an origin missing: while it brings nothing, and at most. */
  private static final long GAP_AFTER_MS = 1000;

  private static final long BUSY_GAP_AFTER_MS = 5000;

  private static final long KEEP_FILLER_MS = 10_000;
  private static final long REVIEW_FILLER_MS = 500;

  /** A source that has what is missing and still sends nothing is passed over, for some time. */
  private static final long SHUN_AFTER_MS = 3000;

  private static final long SHUN_FOR_MS = 10_000;

  /** A source that ends a stream sooner than this, beyond the round trip, has not tried it. */
  private static final long ENDED_AT_ONCE_MS = 800;

  private static final long FIRST_RETRY_MS = 200;
  private static final long LAST_RETRY_MS = 3200;

  private final Replica replica;
  private final Intake intake;
  private final Map<Long, Feed> feeds;
  private final Traffic traffic;

  /** In one plan, how many origins that are behind each link brings. */
  private final Map<Link, Integer> backlogs = new HashMap<>();

  /** As of the last plan, the links that may stream any origin. */
  private List<Link> open = List.of();

  Sources(Replica replica, Intake intake, Traffic traffic) {
    this.traffic = traffic;
    this.replica = replica;
    this.intake = intake;
    this.feeds = intake.feeds();
  }

  /**
   * Brings the requests to peers up to date. Call it only when all is committed.
   *
   * @param liveOrigins the origins that members are known to write under
   * @param expectsLinks whether this node is to have a link to each of them
   */
  void plan(
      Collection<Link> links,
      Supply supply,
      Set<Long> liveOrigins,
      boolean expectsLinks,
      long nowMs) {
    List<Link> answering =
        links.stream().filter(link -> link.report != null && link.isResponsive()).toList();
    open = answering.stream().filter(supply::isOpen).toList();
    Map<Long, List<Link>> ableByOrigin = new LinkedHashMap<>();
    for (Link link : supply.fillsGaps() ? answering : open) {
      Report.Progress theirs = progressOf(link);
      VersionVector wanted = theirs.applied().aheadOf(replica.clock());
      wanted.raise(theirs.origin(), 1);
      for (int i = 0; i < wanted.size(); i++) {
        ableByOrigin.computeIfAbsent(wanted.originAt(i), origin -> new ArrayList<>()).add(link);
      }
    }
    ableByOrigin
        .keySet()
        .forEach(wanted -> feeds.computeIfAbsent(wanted, origin -> new Feed(origin, nowMs)));
    if (!replica.takesOwnBatches()) {
      feeds.remove(replica.origin());
    }
    boolean unlinkedPeers =
        expectsLinks
            && answering.stream()
                .anyMatch(
                    link -> Objects.requireNonNull(link.report).links().size() > answering.size());
    backlogs.clear();
    for (Iterator<Feed> each = feeds.values().iterator(); each.hasNext(); ) {
      Feed feed = each.next();
      List<Link> able = ableByOrigin.getOrDefault(feed.origin, List.of());
      if (able.isEmpty() && !liveOrigins.contains(feed.origin) && feed.held.isEmpty()) {
        intake.setSource(feed, null);
        each.remove();
      } else if (feed.farAt == null || !able.contains(feed.farAt)) {
        feed.farAt = null;
        noteProgress(feed, able, nowMs);
        review(feed, answering, supply, nowMs);
        Link faster = fasterSource(feed, nowMs);
        follow(
            feed,
            faster != null ? faster : choose(feed, able, supply, unlinkedPeers, nowMs),
            supply,
            nowMs);
        if (feed.source != null && able.contains(feed.source) && hasMore(feed.source, feed)) {
          backlogs.merge(feed.source, 1, Integer::sum);
        }
      }
    }
  }

  void forget(Link closed) {
    for (Feed feed : feeds.values()) {
      feed.farAt = closed.equals(feed.farAt) ? null : feed.farAt;
      if (closed.equals(feed.source)) {
        intake.setSource(feed, null);
      }
    }
  }

  void stopAll() {
    intake.stopAll();
  }

  /**
   * The source has ended an origin's stream. Unless another link may be faster, the origin waits
   * until {@link #askAgain}.
   */
  void far(Link link, long origin, long nowMs) {
    Feed feed = feeds.get(origin);
    if (feed != null && link.equals(feed.source)) {
      intake.setSource(feed, null);
      List<Link> others =
          open.stream().filter(other -> !other.equals(link) && hasMore(other, feed)).toList();
      boolean isReplaced =
          replica.shard() != Shard.SYSTEM
              && feed.selection.replaceEnded(
                  link,
                  replica.clock().get(origin),
                  nowMs - feed.chosenAtMs >= ENDED_AT_ONCE_MS + Math.max(0, link.roundTripMs),
                  others,
                  nowMs);
      feed.farAt = isReplaced ? null : link;
    }
  }

  /** One of these links that has ended a stream, if any has. */
  @Nullable Link farLink(List<Link> links) {
    for (Feed feed : feeds.values()) {
      if (feed.farAt != null && feed.farAt.isResponsive() && links.contains(feed.farAt)) {
        return feed.farAt;
      }
    }
    return null;
  }

  /** A peer can make no bundle either, so for a while its origins are asked of others. */
  void shunFar(Link link, long nowMs) {
    feeds.values().stream()
        .filter(feed -> link.equals(feed.farAt))
        .forEach(feed -> shun(feed, link, nowMs));
  }

  /** One peer has found a replay cheapest, so the others need not weigh the ways in turn. */
  void replayAll() {
    feeds.values().forEach(feed -> feed.isWeighed = feed.farAt != null);
  }

  /** How many peers were bringing a backlog at the last plan. */
  int parallelSources() {
    return backlogs.size();
  }

  void askAgain() {
    feeds.values().forEach(feed -> feed.farAt = null);
  }

  private static void shun(Feed feed, Link link, long nowMs) {
    feed.shunned = link;
    feed.shunnedUntilMs = nowMs + SHUN_FOR_MS;
  }

  private void noteProgress(Feed feed, List<Link> able, long nowMs) {
    long applied = replica.clock().get(feed.origin);
    if (applied > feed.applied
        || !feed.held.isEmpty()
        || able.stream().noneMatch(link -> hasMore(link, feed))) {
      feed.wantingSinceMs = nowMs;
    }
    if (applied > feed.applied) {
      feed.applied = applied;
      feed.retries = feed.broken ? feed.retries : 0;
    }
    Link source = feed.source;
    if (source != null
        && !feed.broken
        && able.size() > 1
        && nowMs - Math.max(Math.max(feed.wantingSinceMs, feed.chosenAtMs), source.busyAtMs)
            >= SHUN_AFTER_MS) {
      shun(feed, source, nowMs);
    }
  }

  /** Ends a stream from outside the overlay once it is not needed. */
  private void review(Feed feed, List<Link> answering, Supply supply, long nowMs) {
    Link source = feed.source;
    if (source == null
        || supply.isOpen(source)
        || (supply.fillsGaps() && nowMs < feed.keptUntilMs)) {
      return;
    }
    boolean isIdle =
        feed.applied <= feed.keptFrom && !(answering.contains(source) && hasMore(source, feed));
    if (isIdle
        || !supply.fillsGaps()
        || answering.stream()
            .anyMatch(link -> supply.isLive().test(link) && has(link, feed) >= feed.keptFrom)) {
      intake.setSource(feed, null);
      feed.wantingSinceMs = nowMs;
    } else {
      feed.keptFrom = feed.applied;
      feed.keptUntilMs = nowMs + REVIEW_FILLER_MS;
    }
  }

  /** The link that is to stand in for a slow one, if any is. */
  private @Nullable Link fasterSource(Feed feed, long nowMs) {
    boolean isLinkToBlame =
        replica.shard() != Shard.SYSTEM
            && feed.held.isEmpty()
            && !feed.broken
            && open.size() > 1
            && feed.source != null
            && open.contains(feed.source);
    feed.selection.review(
        isLinkToBlame ? feed.source : null, feed.applied, open, link -> has(link, feed), nowMs);
    Link preferred = feed.selection.preferred();
    return preferred == null || isShunned(feed, preferred, nowMs) ? null : preferred;
  }

  private static boolean isShunned(Feed feed, Link link, long nowMs) {
    return link.equals(feed.shunned) && nowMs < feed.shunnedUntilMs;
  }

  private @Nullable Link choose(
      Feed feed, List<Link> able, Supply supply, boolean unlinkedPeers, long nowMs) {
    boolean isGap = supply.fillsGaps() && isGap(feed, supply, nowMs);
    Link best = null;
    boolean currentServes = false;
    for (Link link : able) {
      if (isShunned(feed, link, nowMs)) {
        continue;
      }
      if (isOwner(link, feed) && supply.isLive().test(link)) {
        return link;
      }
      if (hasMore(link, feed)
          && ((isGap && link.isSettled()) || supply.isOpen(link) || link.equals(feed.source))) {
        currentServes |= link.equals(feed.source);
        best = best == null || preference(feed, supply).compare(link, best) < 0 ? link : best;
      }
    }
    boolean waits =
        (feed.source != null || (unlinkedPeers && best != null && !supply.isPulled().test(best)))
            && nowMs - feed.wantingSinceMs < RELAY_AFTER_MS;
    return currentServes || best == null || waits ? feed.source : best;
  }

  private Comparator<Link> preference(Feed feed, Supply supply) {
    return Comparator.comparing((Link link) -> !supply.isLive().test(link))
        .thenComparingLong(link -> -has(link, feed))
        .thenComparing(link -> !isOwner(link, feed))
        .thenComparingInt(link -> backlogs.getOrDefault(link, 0));
  }

  /**
   * An overlay that is busy with other origins may only be slow, and a second way would add to
   * that.
   */
  private boolean isGap(Feed feed, Supply supply, long nowMs) {
    long missingMs = nowMs - Math.max(feed.wantingSinceMs, feed.promisedAtMs + Promises.EVERY_MS);
    return missingMs >= BUSY_GAP_AFTER_MS
        || (missingMs >= GAP_AFTER_MS
            && feeds.values().stream()
                .map(each -> each.source)
                .noneMatch(
                    link ->
                        link != null
                            && supply.isLive().test(link)
                            && nowMs - link.busyAtMs < GAP_AFTER_MS));
  }

  private void follow(Feed feed, @Nullable Link chosen, Supply supply, long nowMs) {
    if (chosen == null) {
      return;
    }
    if (!chosen.equals(feed.source)) {
      intake.setSource(feed, chosen);
      feed.chosenAtMs = nowMs;
      feed.keptFrom = feed.applied + 1;
      feed.keptUntilMs = supply.isOpen(chosen) ? nowMs : nowMs + KEEP_FILLER_MS;
      traffic.gapPulls += supply.isOpen(chosen) ? 0 : 1;
    } else if (needsAskingAgain(feed, chosen, nowMs)) {
      feed.retries++;
    } else {
      return;
    }
    feed.request(
        feed.isWeighed ? Request.REPLAY : Request.WANT,
        replica.shard(),
        replica.clock().get(feed.origin));
    feed.isWeighed = false;
    feed.askedAtMs = nowMs;
    feed.uncreditedBytes = 0;
    feed.broken = false;
  }

  private boolean needsAskingAgain(Feed feed, Link source, long nowMs) {
    if (!feed.held.isEmpty()) {
      return false;
    }
    if (feed.broken) {
      // Ever more slowly, or a node with a full disk would fetch its backlog over and over.
      return nowMs - feed.askedAtMs
          >= Math.min(LAST_RETRY_MS, FIRST_RETRY_MS << Math.min(feed.retries, 8));
    }
    // The members and scopes are small, and must not wait for a link to fall quiet.
    long busyAtMs = replica.shard() == Shard.SYSTEM ? Long.MIN_VALUE : source.busyAtMs;
    return hasMore(source, feed)
        && nowMs - Math.max(Math.max(feed.askedAtMs, feed.wantingSinceMs), busyAtMs)
            >= STALLED_AFTER_MS;
  }

  private boolean isOwner(Link link, Feed feed) {
    return progressOf(link).origin() == feed.origin;
  }

  boolean hasMore(Link link, Feed feed) {
    return has(link, feed) > replica.clock().get(feed.origin);
  }

  private long has(Link link, Feed feed) {
    return progressOf(link).applied().get(feed.origin);
  }

  private Report.Progress progressOf(Link link) {
    return Objects.requireNonNull(link.report).shard(replica.shard());
  }
}
