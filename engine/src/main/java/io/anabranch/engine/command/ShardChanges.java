package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Observer;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Passes one shard's changes on, and announces its keys' deadlines as they pass. */
final class ShardChanges implements Observer {
  private final Node node;
  private final Changes changes;
  private final Keyspace keyspace;
  private final Observer permanent;
  private final DeadlineScan stored;
  private final DeadlineScan fetched;

  /** For the store, and for each view that shows keys otherwise than the store has them. */
  private final List<DeadlineScan> scans = new ArrayList<>();

  /** Keys that were written with a deadline that the announcements had passed already. */
  private final Set<Bytes> arrivedExpired = new LinkedHashSet<>();

  private Predicate<Bytes> isHidden = key -> false;

  ShardChanges(Node node, Keyspace keyspace) {
    this.node = node;
    this.changes = node.changes();
    this.keyspace = keyspace;
    this.permanent = changes.permanent(this);
    this.stored =
        new DeadlineScan(keyspace.replica().store(), node.turn(), this::expired, this::shrunk);
    scans.add(stored);
    this.fetched = scanView(keyspace.replica().overlays().views());
  }

  /**
   * Announces the deadlines that have passed by this node's clock; returns whether more are due.
   */
  boolean announceExpiries(long nowMs) {
    if (!changes.isListening()) {
      arrivedExpired.clear();
      for (int i = 0; i < scans.size(); i++) {
        scans.get(i).skipTo(nowMs);
      }
      return false;
    }
    if (keyspace.replica().isSweeping()) {
      return false;
    }
    announceLateArrivals();
    boolean more = false;
    for (DeadlineScan scan : scans) {
      more |= scan.advanceTo(nowMs);
    }
    return more;
  }

  /**
   * Takes note of an ordered shard's tentative view. A commit changes nothing for those who read a
   * key that the view hides.
   */
  void showThrough(Store view, Predicate<Bytes> hidden) {
    isHidden = hidden;
    scanView(view);
  }

  /** A key reads differently in the tentative view. */
  void changedTentatively(Bytes key) {
    scans.forEach(scan -> scan.changed(key));
    changes.changed(nameOf(key), null);
  }

  @Override
  public boolean isListening() {
    return changes.isListening() || keyspace.recency() != null;
  }

  @Override
  public Observer permanent() {
    return permanent;
  }

  @Override
  public void changed(Bytes key, @Nullable Event event) {
    if (keyspace.recency() != null && event != null && !event.isRemoval()) {
      keyspace.touch(keyspace.replica().store().find(key));
    }
    if (!changes.isListening() || (key.isEmpty() && keyspace.replica().mode().isSerial())) {
      return;
    }
    scans.forEach(scan -> scan.changed(key));
    if (event != null && event.isRemoval()) {
      arrivedExpired.remove(key);
    } else if (event != null && changes.announcesEvents() && !expiresByWrite()) {
      Entry entry = keyspace.replica().store().find(key);
      if (entry.types() != 0 && stored.hasPassed(entry)) {
        arrivedExpired.add(key.copy());
      }
    }
    if (isHidden.test(key)) {
      if (changes.tracking.hasCommittedReads) {
        changes.tracking.invalidate(nameOf(key));
      }
      changes.announce(nameOf(key), event);
    } else {
      changes.changed(nameOf(key), event);
    }
  }

  /** The view stays even if the command that looked at it fails, and so must its timer. */
  @Override
  public void viewRefreshed(Bytes key) {
    if (changes.isListening()) {
      node.turn().permanently(() -> fetched.changed(key));
    }
  }

  @Override
  public boolean isKnownToExist(Entry entry) {
    return entry.types() != 0 && entry.deadlineMs() >= node.keyspace().nowMs();
  }

  /** A key may be reclaimed before the scan has come to it. */
  @Override
  public void clearing(Entry entry) {
    if (entry.types() != 0 && !isKnownToExist(entry) && !stored.hasPassed(entry)) {
      expired(entry.key());
    }
  }

  @Override
  public void flushing() {
    scans.forEach(DeadlineScan::changedUnknown);
    changes.flushing(
        name -> {
          Scopes.Place place = node.router().scopes().placeOf(name);
          return Locator.shardOf(place) == keyspace.replica().shard()
              && keyspace.replica().store().find(place.key()).types() != 0;
        });
  }

  @Override
  public void changedUnknown() {
    scans.forEach(DeadlineScan::changedUnknown);
    changes.changedUnknown();
  }

  private DeadlineScan scanView(Store view) {
    DeadlineScan scan = new DeadlineScan(view, node.turn(), this::shrunk, this::shrunk);
    scans.add(scan);
    return scan;
  }

  private void expired(Bytes key) {
    shrunk(key);
    if (!expiresByWrite()) {
      changes.announce(nameOf(key), Event.EXPIRED);
    }
  }

  /** No client's write has done it, so even a client that ignores its own is told. */
  private void shrunk(Bytes key) {
    changes.tracking.as(null, () -> changes.readsDifferently(nameOf(key)));
  }

  /** If so, that write brings its own notification. */
  private boolean expiresByWrite() {
    return keyspace.replica().mode() == Mode.STRICT;
  }

  private Bytes nameOf(Bytes key) {
    return node.shards().nameOf(keyspace.replica().shard(), key);
  }

  private void announceLateArrivals() {
    for (Bytes key : arrivedExpired) {
      Entry entry = keyspace.replica().store().find(key);
      if (entry.types() == 0 || stored.hasPassed(entry)) {
        changes.announce(nameOf(key), Event.EXPIRED);
      }
    }
    arrivedExpired.clear();
  }
}
