package io.anabranch.engine.peer;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Tells the peers of the origins that are slow to come here, so that they do not take that for a
 * gap and fetch their own copies over the same thin way.
 */
final class Promises {
  static final long EVERY_MS = 400;

  /** A source that was quiet for so long is bringing nothing. */
  private static final long QUIET_MS = 1000;

  private final int shard;
  private final Map<Long, Feed> feeds;
  private final BiPredicate<Link, Feed> hasMore;
  private long sentAtMs;

  Promises(int shard, Map<Long, Feed> feeds, BiPredicate<Link, Feed> hasMore) {
    this.shard = shard;
    this.feeds = feeds;
    this.hasMore = hasMore;
  }

  /** The link must be one of the overlay. */
  void receive(Link link, Message.Promise promise, long nowMs) {
    for (long origin : promise.origins()) {
      Feed feed = feeds.get(origin);
      if (feed != null && (promise.hops() >= feed.promiseHops || !isPromised(feed, nowMs))) {
        feed.promiseHops = promise.hops();
        feed.promisedAtMs = nowMs;
        feed.promiser = link;
      }
    }
  }

  /**
   * Sends those that are due.
   *
   * @param sender the link that is bringing a bundle, if one is
   * @param reach over how many links a promise may go
   */
  void send(List<Link> links, @Nullable Link sender, int reach, long nowMs) {
    if (nowMs - sentAtMs < EVERY_MS || links.size() < 2) {
      return;
    }
    sentAtMs = nowMs;
    Map<Link, Map<Integer, List<Long>>> due = new LinkedHashMap<>();
    for (Feed feed : feeds.values()) {
      boolean isArriving =
          (sender != null && hasMore.test(sender, feed)) || isStreamingSlowly(feed, nowMs);
      // Each that only passes a promise on counts it down, so that one cannot go round for ever.
      int hops = isArriving ? reach : isPromised(feed, nowMs) ? feed.promiseHops - 1 : 0;
      for (Link link : hops > 0 ? links : List.<Link>of()) {
        if (!link.equals(feed.source) && !link.equals(isArriving ? sender : feed.promiser)) {
          due.computeIfAbsent(link, none -> new TreeMap<>())
              .computeIfAbsent(hops, none -> new ArrayList<>())
              .add(feed.origin);
        }
      }
    }
    due.forEach(
        (link, byHops) ->
            byHops.forEach(
                (hops, origins) -> link.send(new Message.Promise(shard, hops, origins))));
  }

  private boolean isStreamingSlowly(Feed feed, long nowMs) {
    Link source = feed.source;
    return source != null
        && nowMs - source.busyAtMs < QUIET_MS
        && (source.isInLargeFrame()
            || (hasMore.test(source, feed) && nowMs - feed.wantingSinceMs > EVERY_MS / 2));
  }

  private static boolean isPromised(Feed feed, long nowMs) {
    return nowMs - feed.promisedAtMs < 2 * EVERY_MS;
  }
}
