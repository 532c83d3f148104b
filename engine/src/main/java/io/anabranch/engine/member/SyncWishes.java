package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The writes that some member waits to see on this node's disk, for a few seconds after it last
 * said so.
 */
final class SyncWishes {
  private static final long KEEP_MS = 5000;
  private static final int MAX_ORIGINS = 4096;

  private static final class Wish {
    final VersionVector dots = new VersionVector();
    long untilMs;
  }

  private final DataFolder folder;
  private final Map<Integer, Wish> byShard = new HashMap<>();

  SyncWishes(DataFolder folder) {
    this.folder = folder;
  }

  void add(int id, VersionVector dots, long nowMs) {
    Shard shard = folder.shelf().find(id);
    if (shard != null && !shard.durable().covers(dots)) {
      Wish wish = byShard.computeIfAbsent(id, none -> new Wish());
      if (wish.dots.size() < MAX_ORIGINS) {
        wish.dots.join(dots.aheadOf(shard.durable()));
        wish.untilMs = nowMs + KEEP_MS;
      }
    }
  }

  boolean has(int shard) {
    return byShard.containsKey(shard);
  }

  /** Asks for a sync where that helps; returns whether the last report lacks some progress. */
  boolean serve(@Nullable Report reported, long nowMs) {
    boolean hasNews = false;
    for (Iterator<Map.Entry<Integer, Wish>> each = byShard.entrySet().iterator();
        each.hasNext(); ) {
      Map.Entry<Integer, Wish> entry = each.next();
      Shard shard = folder.shelf().find(entry.getKey());
      VersionVector dots = entry.getValue().dots;
      for (int i = 0; shard != null && i < dots.size(); i++) {
        long origin = dots.originAt(i);
        long durable = shard.durable().get(origin);
        long told = reported == null ? 0 : reported.shard(shard.id()).durable().get(origin);
        if (dots.counterAt(i) > durable && shard.replica().clock().get(origin) > durable) {
          folder.requestSync();
        }
        hasNews |= dots.counterAt(i) > told && durable > told;
      }
      if (shard == null || shard.durable().covers(dots) || nowMs > entry.getValue().untilMs) {
        each.remove();
      }
    }
    return hasNews;
  }
}
