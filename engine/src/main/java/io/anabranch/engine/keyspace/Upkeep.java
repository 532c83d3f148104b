package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.StoredCell;
import java.util.List;

/** Removes expired keys, and what no longer serves anyone. Each removal is an ordinary write. */
public final class Upkeep {
  /** Told of the removals that can change what clients read later, before they are committed. */
  public interface Listener {

    /**
     * A key was deleted.
     *
     * @param expired true if its deadline had passed, false if only its lifetime was left
     * @param last the last dot of the delete
     */
    void removed(Bytes key, boolean expired, Dot last);
  }

  private static final int ITEMS_PER_STEP = 1000;

  /** The node on duty may be unable to write, so the others reclaim what it leaves this long. */
  private static final long STAND_IN_AFTER_MS = 10_000;

  private final Keyspace keyspace;
  private final Replica replica;
  private final LeftoverCleanup leftovers;
  private final Listener listener;
  private long expiredKeys;

  public Upkeep(Keyspace keyspace, Listener listener) {
    this.keyspace = keyspace;
    this.replica = keyspace.replica();
    this.leftovers = new LeftoverCleanup(keyspace, entry -> delete(entry, false));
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
        && (replica.store().untidyCount() > 0 || hasExpired(keyspace.nowMs()));
  }

  /** Whether some key, field or member has a deadline before this time. */
  public boolean hasExpired(long timeMs) {
    return replica.store().firstExpired(timeMs) != null
        || replica.store().firstWithExpiredMember(timeMs) != null;
  }

  /** Does a bounded amount of work; returns whether another step should follow soon. */
  public boolean step(Horizon horizon) {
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
        return removeExpiredMembers(timeMs);
      }
      reclaim(entry);
    }
    return true;
  }

  /** Deletes a key that has expired. */
  void reclaim(Entry entry) {
    delete(entry, true);
    expiredKeys++;
  }

  private boolean removeExpiredMembers(long timeMs) {
    for (int left = ITEMS_PER_STEP; left > 0; left--) {
      Entry entry = replica.store().firstWithExpiredMember(timeMs);
      if (entry == null) {
        return false;
      }
      Key key = keyspace.key(entry);
      for (CellKind kind : List.of(CellKind.HASH, CellKind.SET)) {
        List<StoredCell> expired =
            replica.find(entry.key()).expired(kind, timeMs, Math.max(1, left));
        expired.forEach(stored -> key.reclaim(stored.id()));
        if (!expired.isEmpty()) {
          key.announce(kind == CellKind.HASH ? Event.HEXPIRED : Event.SEXPIRED);
        }
        left -= expired.size();
      }
      replica.endRecord();
    }
    return true;
  }

  private void delete(Entry entry, boolean expired) {
    Key key = keyspace.key(entry);
    key.delete();
    if (expired && replica.mode() == Mode.STRICT) {
      // Here a key expires by this write, which may arrive before a node has looked at its clock.
      key.announce(Event.EXPIRED);
    }
    replica.endRecord();
    listener.removed(
        entry.key(), expired, new Dot(replica.origin(), replica.clock().get(replica.origin())));
  }
}
