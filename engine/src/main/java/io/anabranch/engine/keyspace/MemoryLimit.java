package io.anabranch.engine.keyspace;

import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.Arrays;
import java.util.Locale;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the live data within a limit. An eviction is an ordinary delete, and so holds everywhere.
 */
public final class MemoryLimit {
  /** What happens at the limit. Where keys are evicted, those that have expired go first. */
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

  private final Keyspace keyspace;
  private final Store store;
  private final Clock clock;
  private final RandomGenerator random;
  private final Upkeep upkeep;
  private long maxBytes;
  private Policy policy = Policy.NOEVICTION;
  private long evictedKeys;

  public MemoryLimit(Keyspace keyspace, Upkeep upkeep, Clock clock, RandomGenerator random) {
    this.keyspace = keyspace;
    this.store = keyspace.replica().store();
    this.upkeep = upkeep;
    this.clock = clock;
    this.random = random;
  }

  /** 0 for no limit. */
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
      keyspace.setRecency(next == Policy.ALLKEYS_LRU ? new Recency(clock) : null);
    }
    policy = next;
  }

  public long evictedKeys() {
    return evictedKeys;
  }

  public boolean isExceeded() {
    return maxBytes > 0 && store.liveBytes() > maxBytes;
  }

  /**
   * Removes a bounded number of keys, each in a record of its own. Returns false if the limit is
   * exceeded and no key may go.
   */
  public boolean makeRoom() {
    if (policy == Policy.NOEVICTION) {
      // Even an expired key stays, since another member may have extended it.
      return !isExceeded();
    }
    for (int i = 0; i < EVICTIONS_PER_STEP && isExceeded(); i++) {
      Entry victim = store.firstExpired(keyspace.nowMs());
      victim = victim != null ? victim : victim();
      if (victim == null) {
        return false;
      }
      // A merge that is being swept may have another deadline for it.
      Entry current = keyspace.replica().find(victim.key());
      if (current.types() != 0 && current.deadlineMs() < keyspace.nowMs()) {
        upkeep.reclaim(current);
      } else if (current.types() != 0 && current.deadlineMs() == victim.deadlineMs()) {
        Key key = keyspace.key(current);
        key.delete();
        key.announce(Event.EVICTED);
        keyspace.replica().endRecord();
        evictedKeys++;
      }
    }
    return true;
  }

  private @Nullable Entry victim() {
    Recency recency = keyspace.recency();
    if (recency == null || store.entryCount() == 0) {
      return policy == Policy.VOLATILE_TTL ? store.firstExpired(Lifetime.NEVER) : null;
    }
    Entry oldest = null;
    for (int found = 0, tries = 0; found < SAMPLES && tries < 8 * SAMPLES; tries++) {
      Entry sample = store.randomEntry(random);
      if (sample.types() != 0) {
        found++;
        oldest =
            oldest == null || recency.idleMs(sample) > recency.idleMs(oldest) ? sample : oldest;
      }
    }
    return oldest;
  }
}
