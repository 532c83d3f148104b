package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Chooses, for each origin of one shard, the one peer that sends it: the origin's own node while
 * that delivers, and otherwise anyone who has more. So a write crosses to each node once.
 */
final class Sources {
  /** How long an origin may be missing before it is relayed; its own link may be about to open. */
  private static final long RELAY_AFTER_MS = 400;

  private static final long STALLED_AFTER_MS = 2000;

  /** A source that has what is missing and still sends nothing is passed over, for some time. */
  private static final long SHUN_AFTER_MS = 3000;

  private static final long SHUN_FOR_MS = 10_000;
  private static final long FIRST_RETRY_MS = 200;
  private static final long LAST_RETRY_MS = 3200;

  private final Replica replica;
  private final Intake intake;
  private final Map<Long, Feed> feeds;

  Sources(Replica replica, Intake intake) {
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
  void plan(Collection<Link> links, Set<Long> liveOrigins, boolean expectsLinks, long nowMs) {
    List<Link> answering =
        links.stream().filter(link -> link.report != null && link.isResponsive()).toList();
    Map<Long, List<Link>> ableByOrigin = new LinkedHashMap<>();
    for (Link link : answering) {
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
    for (Iterator<Feed> each = feeds.values().iterator(); each.hasNext(); ) {
      Feed feed = each.next();
      List<Link> able = ableByOrigin.getOrDefault(feed.origin, List.of());
      if (able.isEmpty() && !liveOrigins.contains(feed.origin) && feed.held.isEmpty()) {
        intake.setSource(feed, null);
        each.remove();
      } else if (feed.farAt == null || !able.contains(feed.farAt)) {
        feed.farAt = null;
        noteProgress(feed, able, nowMs);
        follow(feed, choose(feed, able, unlinkedPeers, nowMs), nowMs);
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

  /** The source has ended an origin's stream. The origin waits until {@link #askAgain}. */
  void far(Link link, long origin) {
    Feed feed = feeds.get(origin);
    if (feed != null && link.equals(feed.source)) {
      intake.setSource(feed, null);
      feed.farAt = link;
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

  private @Nullable Link choose(Feed feed, List<Link> able, boolean unlinkedPeers, long nowMs) {
    Link richest = null;
    boolean currentServes = false;
    for (Link link : able) {
      if (link.equals(feed.shunned) && nowMs < feed.shunnedUntilMs) {
        continue;
      }
      if (isOwner(link, feed)) {
        return link;
      }
      currentServes |= link.equals(feed.source);
      richest = richest == null || has(link, feed) > has(richest, feed) ? link : richest;
    }
    boolean waits =
        (unlinkedPeers || feed.source != null) && nowMs - feed.wantingSinceMs < RELAY_AFTER_MS;
    return currentServes || richest == null || waits ? feed.source : richest;
  }

  private void follow(Feed feed, @Nullable Link chosen, long nowMs) {
    if (chosen == null) {
      return;
    }
    if (!chosen.equals(feed.source)) {
      intake.setSource(feed, chosen);
      feed.chosenAtMs = nowMs;
    } else if (needsAskingAgain(feed, chosen, nowMs)) {
      feed.retries++;
    } else {
      return;
    }
    feed.request(Request.WANT, replica.shard(), replica.clock().get(feed.origin));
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

  private boolean hasMore(Link link, Feed feed) {
    return has(link, feed) > replica.clock().get(feed.origin);
  }

  private long has(Link link, Feed feed) {
    return progressOf(link).applied().get(feed.origin);
  }

  private Report.Progress progressOf(Link link) {
    return Objects.requireNonNull(link.report).shard(replica.shard());
  }
}
