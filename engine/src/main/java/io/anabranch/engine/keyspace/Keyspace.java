package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One replica's keys at the current time. The caller ends each record on the replica. Whatever
 * concerns all keys leaves out fetched ones, and throws {@link Postponed} during a merge's sweep.
 */
public sealed class Keyspace permits TentativeKeyspace {
  private static final int RANDOM_TRIES = 100;

  private final Replica replica;
  private final Store store;
  private final boolean hasBook;
  private final PartViews partViews;
  private long nowMs;
  private @Nullable Chance chance;
  private long looks;
  private @Nullable Recency recency;
  private @Nullable VersionVector lookedAhead;

  public Keyspace(Replica replica) {
    this.replica = replica;
    this.store = replica.store();
    this.hasBook = replica.mode().isSerial();
    this.partViews = new PartViews(replica);
  }

  public Replica replica() {
    return replica;
  }

  /** The replica that is logged and shipped; it differs only for a tentative view. */
  public Replica stored() {
    return replica;
  }

  /** While there is one, no command's outcome depends on how this node's tables are laid out. */
  public void setChance(@Nullable Chance chance) {
    this.chance = chance;
  }

  /** The wall clock that writes carry and that deadlines are compared with. */
  public long nowMs() {
    return nowMs;
  }

  public void setTime(long nowMs) {
    this.nowMs = nowMs;
  }

  /** A handle on the key, whether it exists or not, good until the turn ends. */
  public Key key(Bytes name) {
    looks++;
    replica.requireQuick(name);
    VersionVector ahead = replica.overlays().ahead(name);
    if (ahead == null) {
      Entry entry = replica.find(name);
      touch(entry);
      return key(entry);
    }
    lookedAhead = lookedAhead == null ? new VersionVector() : lookedAhead;
    lookedAhead.join(ahead);
    return new Key(this, new OverlaidKeyWriter(this, replica.find(name)));
  }

  /** Null unless the use of keys is being recorded. */
  public @Nullable Recency recency() {
    return recency;
  }

  void setRecency(@Nullable Recency recency) {
    this.recency = recency;
  }

  /** The memory of the views that hide keys' expired parts. */
  public long viewBytes() {
    return partViews().bytes();
  }

  /** Notes that a key is in use. */
  public void touch(Entry entry) {
    if (recency != null) {
      recency.touch(entry, store.entryCount());
    }
  }

  /** Grows whenever any key is looked at. */
  public long looks() {
    return looks;
  }

  /** The writes beyond the clock that fetched keys have shown since the last call, if any have. */
  public @Nullable VersionVector takeLookedAhead() {
    VersionVector ahead = lookedAhead;
    lookedAhead = null;
    return ahead;
  }

  public long size() {
    lookAtAll();
    return replica.keyCount(nowMs);
  }

  /** Visits every key that exists. */
  public void forEach(Consumer<Key> visitor) {
    lookAtAll();
    store.liveEntries(nowMs).forEach(entry -> visitIfShown(entry, visitor));
  }

  /** One step of a scan, as {@link Store#scan}, over the keys that exist. */
  public int scan(int cursor, int span, Consumer<Key> visitor) {
    lookAtAll();
    return store.scanLive(cursor, span, nowMs, entry -> visitIfShown(entry, visitor));
  }

  public @Nullable Key randomKey(RandomGenerator random) {
    if (size() == 0) {
      return null;
    }
    for (int tries = 0; tries < RANDOM_TRIES; tries++) {
      Key key = key(randomEntry(random));
      if (isShown(key)) {
        return key;
      }
    }
    // Nearly all entries are hidden, so walk on from a random place.
    List<Key> found = new ArrayList<>();
    int cursor = random.nextInt(Store.CURSOR_LIMIT);
    for (int wraps = 0; found.isEmpty() && wraps < 2; wraps += cursor == 0 ? 1 : 0) {
      cursor = scan(cursor, RANDOM_TRIES, found::add);
    }
    return found.isEmpty() ? null : found.get(0);
  }

  /** Removes every key, as far as this node has seen it. */
  public void flush() {
    lookAtAll();
    for (Bytes name : replica.overlays().keys()) {
      Key fetched = key(name);
      if (fetched.delete()) {
        fetched.announce(Event.DEL);
      }
    }
    if (store.entryCount() == 0 || (hasBook && replica.keyCount(Long.MIN_VALUE) == 0)) {
      return;
    }
    for (Entry entry : store.entries()) {
      if (entry.mayHaveTotals()) {
        new KeyWriter(this, entry).markForeignTotals(CellKind.ALL);
      }
    }
    replica.write(new Effect.Flush(replica.clock().copy()), store.find(Bytes.EMPTY), nowMs);
  }

  Key key(Entry entry) {
    return new Key(this, new KeyWriter(this, entry));
  }

  PartViews partViews() {
    return partViews;
  }

  /** Whether new content names its birth. In one order no key is ever created concurrently. */
  boolean expiresByBirth() {
    return !hasBook && replica.format().allows(Feature.EXPIRY_BY_BIRTH);
  }

  @Nullable Chance chance() {
    return chance;
  }

  Entry randomEntry(RandomGenerator random) {
    return store.randomLiveEntry(random, nowMs);
  }

  void lookAtAll() {
    looks++;
    replica.requireSwept();
  }

  void visitIfShown(Entry entry, Consumer<Key> visitor) {
    Key key = key(entry);
    if (isShown(key)) {
      visitor.accept(key);
    }
  }

  private boolean isShown(Key key) {
    return !(hasBook && key.name().isEmpty()) && key.exists();
  }
}
