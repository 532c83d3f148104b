package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Observer;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.store.Entry;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Passes one shard's changes on, and announces its keys' deadlines as they pass. */
final class ShardChanges implements Observer {
  private static final int EXPIRIES_PER_STEP = 2000;

  private final Node node;
  private final Changes changes;
  private final Keyspace keyspace;

  /** Keys that were written with a deadline that the announcements had passed already. */
  private final Set<Bytes> arrivedExpired = new LinkedHashSet<>();

  private Predicate<Bytes> isHidden = key -> false;

  // Deadlines before this one, and this one up to the hash, have been announced.
  private long announcedMs = Long.MAX_VALUE;
  private int announcedHash;

  ShardChanges(Node node, Keyspace keyspace) {
    this.node = node;
    this.changes = node.changes();
    this.keyspace = keyspace;
  }

  /**
   * Announces the keys whose deadlines have passed by this node's clock, which may be long before
   * they are reclaimed. Returns whether more are due.
   */
  boolean announceExpiries(long nowMs) {
    if (expiresByWrite()) {
      return false;
    }
    announceLateArrivals();
    boolean wanted = changes.announcesEvents() || changes.tracking.isOn();
    for (int left = EXPIRIES_PER_STEP; wanted && announcedMs < nowMs; left--) {
      if (left == 0 || keyspace.replica().isSweeping()) {
        return left == 0;
      }
      List<Entry> expired =
          keyspace.replica().store().nextExpired(announcedMs, announcedHash, nowMs);
      if (expired.isEmpty()) {
        break;
      }
      announcedMs = expired.get(0).deadlineMs();
      announcedHash = expired.get(0).hash() + 1;
      expired.forEach(entry -> changes.tell(nameOf(entry.key()), Event.EXPIRED));
    }
    announcedMs = nowMs;
    announcedHash = 0;
    return false;
  }

  /**
   * These keys lie under tentative writes, so that their commits change nothing for those who read.
   */
  void hideWhere(Predicate<Bytes> hidden) {
    isHidden = hidden;
  }

  @Override
  public boolean isListening() {
    return changes.isListening() || keyspace.recency() != null;
  }

  @Override
  public void changed(Bytes key, @Nullable Event event) {
    if (keyspace.recency() != null && event != null && !event.isRemoval()) {
      keyspace.touch(keyspace.replica().store().find(key));
    }
    if (event != null && event.isRemoval()) {
      arrivedExpired.remove(key);
    } else if (event != null && changes.announcesEvents() && !expiresByWrite()) {
      Entry entry = keyspace.replica().store().find(key);
      if (entry.types() != 0 && entry.deadlineMs() < announcedMs) {
        arrivedExpired.add(key.copy());
      }
    }
    if (key.isEmpty() && keyspace.replica().mode().isSerial()) {
      return;
    }
    if (isHidden.test(key)) {
      changes.tell(nameOf(key), event);
    } else {
      changes.changed(nameOf(key), event);
    }
  }

  @Override
  public void flushing() {
    changes.flushing(
        name -> {
          Scopes.Place place = node.router().scopes().placeOf(name);
          return Locator.shardOf(place) == keyspace.replica().shard()
              && keyspace.replica().store().find(place.key()).types() != 0;
        });
  }

  @Override
  public void changedUnknown() {
    changes.changedUnknown();
  }

  /** If so, that write brings its own notice. */
  private boolean expiresByWrite() {
    return keyspace.replica().mode() == Mode.STRICT;
  }

  private Bytes nameOf(Bytes key) {
    return node.shards().nameOf(keyspace.replica().shard(), key);
  }

  private void announceLateArrivals() {
    if (!arrivedExpired.isEmpty()) {
      for (Bytes key : arrivedExpired) {
        Entry entry = keyspace.replica().store().find(key);
        if (entry.types() == 0 || entry.deadlineMs() < announcedMs) {
          changes.tell(nameOf(key), Event.EXPIRED);
        }
      }
      arrivedExpired.clear();
    }
  }
}
