package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.store.Selection;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The places that the last coalesced bundles changed here. The log says nothing of those, so
 * without this a third replica could get them only by a merge, whose cost grows with the store.
 */
public final class RecentMerges {
  private static final int MAX_MERGES = 64;

  /** For all shards of a node together. */
  private static final int MAX_PLACES = 300_000;

  private static final long MAX_NAME_BYTES = 16 << 20;

  private record Merged(VersionVector gives, Selection places) {}

  private final Deque<Merged> merges = new ArrayDeque<>();

  /** {@code gives} is where the bundle moves the clock; null places stand for all. */
  void add(VersionVector gives, @Nullable Selection places, Log log, int shards, Limits limits) {
    if (places == null) {
      log.forget(gives);
      return;
    }
    merges.add(new Merged(gives, places));
    while (merges.size() > MAX_MERGES
        || merges.stream().mapToLong(each -> each.places.size()).sum() > MAX_PLACES / shards
        || merges.stream().mapToLong(each -> each.places.nameBytes()).sum()
            > MAX_NAME_BYTES / shards
        || merges.stream().mapToLong(each -> each.places.heapBytes()).sum()
            > 2 * limits.tableBytes() / shards) {
      log.forget(merges.remove().gives);
    }
  }

  /** Lets go of those that no member lacks. */
  void dropNeedless(Predicate<VersionVector> isHeldByAll, Log log) {
    while (!merges.isEmpty() && isHeldByAll.test(merges.element().gives)) {
      log.forget(merges.remove().gives);
    }
  }

  /** Adds the places of those that a clock lacks; returns false if there is no room for them. */
  public boolean addTo(Selection changed, VersionVector held) {
    return merges.stream().allMatch(each -> held.covers(each.gives) || changed.addAll(each.places));
  }
}
