package io.anabranch.engine.keyspace;

import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;
import java.util.function.LongUnaryOperator;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the live data within a limit. An eviction is an ordinary delete, and so holds everywhere.
 */
public final class MemoryLimit {
  /** What happens at the limit, once nothing is left that has expired. */
  public enum Policy {
    NOEVICTION,
    VOLATILE_TTL,
    ALLKEYS_LRU;

    public String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }

    /** Null if no policy has this label. */
    public static @Nullable Policy labelled(String label) {
      return Arrays.stream(values())
          .filter(policy -> policy.label().equalsIgnoreCase(label))
          .findAny()
          .orElse(null);
    }
  }

  private static final int SAMPLES = 16;
  private static final int EVICTIONS_PER_STEP = 1000;

  /** A shard, and whether it may be written. */
  private record Source(Upkeep upkeep, Store store, BooleanSupplier isWritable) {
    boolean isUsable() {
      return isWritable.getAsBoolean() && !upkeep.keyspace().replica().isClosed();
    }
  }

  private final List<Source> sources = new ArrayList<>();
  private final Clock clock;
  private final RandomGenerator random;

  private LongSupplier otherBytes = () -> 0;
  private LongUnaryOperator corroborated = LongUnaryOperator.identity();
  private BooleanSupplier isHeapFull = () -> false;
  private BooleanSupplier isRoomWanted = () -> false;
  private LongSupplier spareHeapBytes = () -> Long.MAX_VALUE;
  private long maxBytes;
  private Policy policy = Policy.NOEVICTION;
  private long evictedKeys;

  public MemoryLimit(Clock clock, RandomGenerator random) {
    this.clock = clock;
    this.random = random;
  }

  /** Counts a shard in. */
  public void add(Upkeep upkeep, BooleanSupplier isWritable) {
    sources.add(new Source(upkeep, upkeep.keyspace().replica().store(), isWritable));
    recordUse(upkeep.keyspace(), policy);
    upkeep.keyspace().partViews().limitTo(this::freeBytes);
  }

  /** Counts in memory from which nothing can be evicted. */
  public void countAlso(LongSupplier bytes) {
    otherBytes = bytes;
  }

  /**
   * Has the heap limit the data too, whatever {@link #maxBytes} is.
   *
   * @param isRoomWanted whether peers' writes wait for room; keys go for that, but no client is
   *     refused
   */
  public void holdWithin(
      BooleanSupplier isHeapFull, BooleanSupplier isRoomWanted, LongSupplier spareHeapBytes) {
    this.spareHeapBytes = spareHeapBytes;
    this.isHeapFull = isHeapFull;
    this.isRoomWanted = isRoomWanted;
  }

  public void remove(Upkeep upkeep) {
    sources.removeIf(source -> source.upkeep.equals(upkeep));
    // Nothing is reclaimed there any more, so the commands that wait for that must run again.
    upkeep.keyspace().partViews().takeOverdue();
  }

  /** 0 for no limit but that of the heap. */
  public long maxBytes() {
    return maxBytes;
  }

  public void setMaxBytes(long maxBytes) {
    this.maxBytes = maxBytes;
  }

  public Policy policy() {
    return policy;
  }

  public void setPolicy(Policy next) {
    if (next != policy) {
      sources.forEach(source -> recordUse(source.upkeep.keyspace(), next));
    }
    policy = next;
  }

  public long evictedKeys() {
    return evictedKeys;
  }

  public boolean isExceeded() {
    return (maxBytes > 0 && usedBytes() > maxBytes) || isHeapFull.getAsBoolean();
  }

  /** Whether the keys that may go should. */
  public boolean isShort() {
    return isExceeded() || isRoomWanted.getAsBoolean();
  }

  /**
   * When memory is nearly full, what expired before this time should wait for no absent member. It
   * is for a shard that cannot reclaim at the moment when a write needs the room.
   */
  public long urgentBeforeMs(long nowMs) {
    return freeBytes() < usedBytes() / 8 ? corroborated.applyAsLong(nowMs) : Long.MIN_VALUE;
  }

  private long freeBytes() {
    return Math.min(
        spareHeapBytes.getAsLong(), maxBytes == 0 ? Long.MAX_VALUE : maxBytes - usedBytes());
  }

  private long usedBytes() {
    long bytes = otherBytes.getAsLong();
    for (int i = 0; i < sources.size(); i++) {
      Source source = sources.get(i);
      bytes += source.store.liveBytes() + source.upkeep.keyspace().partViews().bytes();
    }
    return bytes;
  }

  /**
   * Says how far another member's clock confirms a time, so that one fast clock reclaims nothing.
   */
  public void corroborateBy(LongUnaryOperator secondOpinion) {
    corroborated = secondOpinion;
  }

  /**
   * Removes a bounded number of keys, each in a record of its own. Returns false if the limit is
   * exceeded and no key may go.
   */
  public boolean makeRoom(long nowMs) {
    long expiredBeforeMs = corroborated.applyAsLong(nowMs);
    for (int i = 0; i < EVICTIONS_PER_STEP && isShort(); i++) {
      if (reclaimExpired(nowMs, expiredBeforeMs)) {
        continue;
      }
      Source source = policy == Policy.NOEVICTION ? null : nextSource(nowMs);
      Entry victim = source == null ? null : victim(source, nowMs);
      if (source == null || victim == null) {
        return false;
      }
      Keyspace keyspace = source.upkeep.keyspace();
      keyspace.setTime(nowMs);
      // A merge that is being swept may have another deadline for it.
      Entry current = keyspace.replica().find(victim.key());
      if (current.types() != 0 && current.deadlineMs() < keyspace.nowMs()) {
        source.upkeep.reclaim(current);
      } else if (current.firstPartDeadlineMs() < nowMs) {
        // An eviction reads the key, and there is no room for a view without its expired parts.
        source.upkeep.reclaimParts(current, nowMs);
      } else if (current.types() != 0 && current.deadlineMs() == victim.deadlineMs()) {
        source.upkeep.evict(current);
        evictedKeys++;
      }
    }
    return true;
  }

  /** An absent member may have extended what this reclaims, but room for new writes comes first. */
  private boolean reclaimExpired(long nowMs, long beforeMs) {
    for (Source source : sources) {
      source.upkeep.keyspace().setTime(nowMs);
      if (source.isUsable() && source.upkeep.reclaimAny(beforeMs)) {
        return true;
      }
    }
    return false;
  }

  private void recordUse(Keyspace keyspace, Policy under) {
    keyspace.setRecency(under == Policy.ALLKEYS_LRU ? new Recency(clock) : null);
  }

  /** The shard with the first deadline, if that decides; or else one by its share of the keys. */
  private @Nullable Source nextSource(long nowMs) {
    Source soonest = null;
    Source drawn = null;
    long firstMs = policy == Policy.VOLATILE_TTL ? Lifetime.NEVER : nowMs;
    long keys = 0;
    for (Source source : sources) {
      long count = source.store.entryCount();
      if (count > 0 && source.isUsable()) {
        Entry first = source.store.firstExpired(firstMs);
        soonest = first == null ? soonest : source;
        firstMs = first == null ? firstMs : first.deadlineMs();
        keys += count;
        drawn = keys == count || random.nextLong(keys) < count ? source : drawn;
      }
    }
    return soonest != null ? soonest : drawn;
  }

  private @Nullable Entry victim(Source source, long nowMs) {
    Store store = source.store;
    Entry expired = store.firstExpired(nowMs);
    if (expired != null) {
      return expired;
    }
    Recency recency = source.upkeep.keyspace().recency();
    if (recency == null || store.keyCount(nowMs) == 0) {
      return policy == Policy.VOLATILE_TTL ? store.firstExpired(Lifetime.NEVER) : null;
    }
    Entry oldest = null;
    for (int found = 0, tries = 0; found < SAMPLES && tries < 8 * SAMPLES; tries++) {
      Entry sample = store.randomLiveEntry(random, nowMs);
      if (sample.types() != 0) {
        found++;
        oldest =
            oldest == null || recency.idleMs(sample) > recency.idleMs(oldest) ? sample : oldest;
      }
    }
    return oldest;
  }
}
