package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.host.Cleanup;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.StoredCell;
import java.util.List;
import java.util.function.Consumer;

/** Removes expired keys, and what no longer serves anyone. Each removal is an ordinary write. */
public final class Upkeep {
  private static final int ITEMS_PER_STEP = 1000;
  private static final int EVICTION_RECORD_BYTES = 256 << 10;

  /** No more markers than one step drops, so that they do not pile up while a key is reclaimed. */
  private static final int RECLAIM_RECORD_BYTES = 16 << 10;

  /** The node on duty may be unable to write, so the others reclaim what it leaves this long. */
  private static final long STAND_IN_AFTER_MS = 10_000;

  private final Keyspace keyspace;
  private final Replica replica;
  private final LeftoverCleanup leftovers;
  private final Consumer<Cleanup> listener;
  private long expiredKeys;

  /** Whether a removal has filled a record, so that no other is made before the commit. */
  private boolean awaitsCommit;

  /** The listener hears of each write that can change a later read, before it is committed. */
  public Upkeep(Keyspace keyspace, Consumer<Cleanup> listener) {
    this.keyspace = keyspace;
    this.replica = keyspace.replica();
    this.leftovers = new LeftoverCleanup(keyspace, entry -> delete(entry, false), this::report);
    this.listener = listener;
  }

  Keyspace keyspace() {
    return keyspace;
  }

  public long expiredKeys() {
    return expiredKeys;
  }

  /** Whether a step could find anything; if not, the horizon need not be worked out. */
  public boolean isDue() {
    return !replica.isSweeping()
        && (replica.store().untidyCount() > 0
            || hasExpired(keyspace.nowMs())
            || keyspace.partViews().hasOverdue());
  }

  /** Whether some key, part, field or member has a deadline before this time. */
  public boolean hasExpired(long timeMs) {
    return replica.store().firstExpired(timeMs) != null
        || replica.store().firstPartlyExpired(timeMs) != null;
  }

  /** Does a bounded amount of work; returns whether another step should follow soon. */
  public boolean step(Horizon horizon) {
    for (Bytes key : keyspace.partViews().takeOverdue()) {
      reclaimParts(replica.find(key), keyspace.nowMs());
    }
    boolean moreExpired =
        removeExpired(
            horizon.onDuty()
                ? horizon.timeMs()
                : Math.max(0, horizon.timeMs()) - STAND_IN_AFTER_MS);
    boolean moreUntidy = leftovers.step(horizon);
    return moreExpired || moreUntidy;
  }

  private boolean removeExpired(long timeMs) {
    for (int i = 0; i < ITEMS_PER_STEP; i++) {
      Entry entry = replica.store().firstExpired(timeMs);
      if (entry == null) {
        return removePartlyExpired(timeMs);
      }
      reclaim(entry);
    }
    return true;
  }

  /** Deletes a key that has expired, or as much of it as one record holds. */
  void reclaim(Entry entry) {
    expiredKeys += delete(entry, true) ? 1 : 0;
  }

  /**
   * Evicts a key that has no expired part. One with more counters than a record has markers for is
   * expired instead, so that no client sees a part of it while it is reclaimed.
   */
  void evict(Entry entry) {
    Key key = keyspace.key(entry);
    if (!fitsRecord(EVICTION_RECORD_BYTES, key::delete)) {
      replica.abortRecord();
      key.expireAt(0);
    }
    key.announce(Event.EVICTED);
    replica.endRecord();
    report(Cleanup.Kind.EVICTED, entry.key(), CellId.LIFETIME);
  }

  /** Reclaims a little of what has a deadline before this time; returns false if there is none. */
  boolean reclaimAny(long timeMs) {
    Entry whole = replica.store().firstExpired(timeMs);
    Entry found = whole != null ? whole : replica.store().firstPartlyExpired(timeMs);
    if (found == null) {
      return false;
    }
    // A merge that is being swept may have another deadline for it.
    Entry entry = replica.find(found.key());
    if (entry.types() != 0 && entry.deadlineMs() < timeMs) {
      reclaim(entry);
    } else {
      reclaimWithin(entry, timeMs, ITEMS_PER_STEP);
    }
    return true;
  }

  private boolean removePartlyExpired(long timeMs) {
    for (int left = ITEMS_PER_STEP; left > 0; left--) {
      Entry entry = replica.store().firstPartlyExpired(timeMs);
      if (entry == null) {
        return false;
      }
      left -= reclaimWithin(entry, timeMs, left);
    }
    return true;
  }

  void reclaimParts(Entry entry, long timeMs) {
    if (entry.firstPartDeadlineMs() < timeMs
        && removeOrBegin(() -> keyspace.key(entry).reclaimParts(timeMs))) {
      replica.endRecord();
      report(Cleanup.Kind.PARTS_EXPIRED, entry.key(), CellId.LIFETIME, timeMs);
    }
  }

  /** Reclaims a key's expired parts, or else about so many members; returns how many members. */
  private int reclaimWithin(Entry entry, long timeMs, int limit) {
    if (entry.firstPartDeadlineMs() < timeMs) {
      reclaimParts(entry, timeMs);
      return 0;
    }
    int left = limit;
    Key key = keyspace.key(entry);
    for (CellKind kind : List.of(CellKind.HASH, CellKind.SET)) {
      List<StoredCell> expired = replica.find(entry.key()).expired(kind, timeMs, Math.max(1, left));
      expired.forEach(stored -> key.reclaim(stored.id()));
      if (!expired.isEmpty()) {
        key.announce(kind == CellKind.HASH ? Event.HEXPIRED : Event.SEXPIRED);
      }
      left -= expired.size();
    }
    if (replica.endRecord()) {
      report(Cleanup.Kind.MEMBERS_EXPIRED, entry.key(), CellId.LIFETIME, timeMs);
    }
    return limit - left;
  }

  /** Returns false if the removal has only been begun, in a record of its own, or has to wait. */
  private boolean removeOrBegin(Runnable removal) {
    awaitsCommit &= replica.hasUncommitted();
    if (!awaitsCommit && !fitsRecord(RECLAIM_RECORD_BYTES, removal)) {
      replica.endRecord();
      awaitsCommit = true;
    }
    return !awaitsCommit;
  }

  /** Returns false if only a part of the removal was written: some of its counters' markers. */
  private boolean fitsRecord(long limitBytes, Runnable removal) {
    for (long bytes = limitBytes; ; bytes *= 2) {
      try {
        replica.limit().within(bytes, MemoryBudget.unlimited(), removal);
        return true;
      } catch (TooLargeException full) {
        // Otherwise one name is longer than the limit, which must then grow.
        if (replica.isInRecord()) {
          return false;
        }
      }
    }
  }

  /** Returns whether the key is gone. */
  private boolean delete(Entry entry, boolean expired) {
    Key key = keyspace.key(entry);
    if (!removeOrBegin(expired ? key::reclaim : key::delete)) {
      return false;
    }
    if (expired && replica.mode() == Mode.STRICT) {
      // Here a key expires by this write, which may arrive before a node has looked at its clock.
      key.announce(Event.EXPIRED);
    }
    replica.endRecord();
    report(
        expired ? Cleanup.Kind.KEY_EXPIRED : Cleanup.Kind.KEY_EMPTY, entry.key(), CellId.LIFETIME);
    return true;
  }

  /** Tells the listener of the record that has just ended. */
  private void report(Cleanup.Kind kind, Bytes key, CellId cell) {
    report(kind, key, cell, keyspace.nowMs());
  }

  private void report(Cleanup.Kind kind, Bytes key, CellId cell, long beforeMs) {
    Dot last = new Dot(replica.origin(), replica.clock().get(replica.origin()));
    listener.accept(new Cleanup(kind, replica.shard(), key, cell, beforeMs, last));
  }
}
