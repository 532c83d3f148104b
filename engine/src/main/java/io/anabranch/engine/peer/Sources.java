package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.replica.Replica;
import java.util.Collection;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Chooses, for each origin of one shard, the one peer that sends it: the origin's own node while
 * that answers, and otherwise anyone who has more. So a write crosses to each node once.
 */
final class Sources {
  /** How long an origin may be missing before it is relayed; its own link may be about to open. */
  private static final long RELAY_AFTER_MS = 400;

  private static final long STALLED_AFTER_MS = 2000;
  private static final long ASK_AGAIN_AFTER_MS = 200;

  private final Replica replica;
  private final Intake intake;
  private final Map<Long, Feed> feeds;

  Sources(Replica replica, Intake intake) {
    this.replica = replica;
    this.intake = intake;
    this.feeds = intake.feeds();
  }

  /**
   * Brings the requests to peers up to date.
   *
   * @param liveOrigins the origins that members are known to write under
   */
  void plan(Collection<Link> links, Set<Long> liveOrigins, long nowMs) {
    Map<Long, Link> owners = new HashMap<>();
    Map<Long, Link> richest = new HashMap<>();
    for (Link link : links) {
      if (link.report != null && link.isResponsive()) {
        Report.Progress theirs = link.report.shard(replica.shard());
        owners.put(theirs.origin(), link);
        feeds.computeIfAbsent(theirs.origin(), Feed::new);
        VersionVector more = theirs.applied().aheadOf(replica.clock());
        for (int i = 0; i < more.size(); i++) {
          long origin = more.originAt(i);
          feeds.computeIfAbsent(origin, Feed::new);
          richest.merge(
              origin, link, (one, other) -> has(other, origin) > has(one, origin) ? other : one);
        }
      }
    }
    feeds.remove(replica.origin());
    boolean unlinkedPeers = !richest.isEmpty() && knowOfOthers(links);
    for (Iterator<Feed> each = feeds.values().iterator(); each.hasNext(); ) {
      Feed feed = each.next();
      Link owner = owners.get(feed.origin);
      Link relay = richest.get(feed.origin);
      boolean live = liveOrigins.contains(feed.origin);
      if (owner == null && relay == null && !live && feed.held.isEmpty()) {
        intake.setSource(feed, null);
        each.remove();
      } else {
        follow(feed, owner != null ? owner : chooseRelay(feed, relay, unlinkedPeers, nowMs), nowMs);
      }
    }
  }

  void forget(Link closed) {
    for (Feed feed : feeds.values()) {
      if (closed.equals(feed.source)) {
        intake.setSource(feed, null);
      }
    }
  }

  private @Nullable Link chooseRelay(
      Feed feed, @Nullable Link richest, boolean unlinkedPeers, long nowMs) {
    long reach = replica.clock().get(feed.origin);
    Link current = feed.source;
    boolean served = current != null && current.isResponsive() && has(current, feed.origin) > reach;
    if (served || richest == null || has(richest, feed.origin) <= reach) {
      feed.starvedSinceMs = -1;
      return current;
    }
    if (feed.starvedSinceMs < 0) {
      feed.starvedSinceMs = nowMs;
    }
    boolean patient = unlinkedPeers || current != null;
    return patient && nowMs - feed.starvedSinceMs < RELAY_AFTER_MS ? current : richest;
  }

  private void follow(Feed feed, @Nullable Link chosen, long nowMs) {
    if (chosen == null) {
      return;
    }
    if (!chosen.equals(feed.source)) {
      intake.setSource(feed, chosen);
    } else if (!needsAskingAgain(feed, chosen, nowMs)) {
      return;
    }
    feed.request(Request.WANT, replica.shard(), replica.clock().get(feed.origin));
    feed.askedAtMs = nowMs;
    feed.starvedSinceMs = -1;
    feed.uncreditedBytes = 0;
    feed.broken = false;
  }

  private boolean needsAskingAgain(Feed feed, Link source, long nowMs) {
    if (!feed.held.isEmpty()) {
      return false;
    }
    if (feed.broken) {
      return nowMs - feed.askedAtMs >= ASK_AGAIN_AFTER_MS;
    }
    if (has(source, feed.origin) <= replica.clock().get(feed.origin)) {
      feed.levelAtMs = nowMs;
    }
    return nowMs - Math.max(Math.max(feed.askedAtMs, feed.levelAtMs), source.busyAtMs)
        >= STALLED_AFTER_MS;
  }

  private long has(Link link, long origin) {
    return link.has(replica.shard(), origin);
  }

  /** Whether some peer has links to more nodes than this node has. */
  private static boolean knowOfOthers(Collection<Link> links) {
    return links.stream()
        .anyMatch(link -> link.report != null && link.report.links().size() > links.size());
  }
}
