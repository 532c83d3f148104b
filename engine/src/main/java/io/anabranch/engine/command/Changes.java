package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Observer;
import io.anabranch.engine.store.Entry;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Passes each change of a key, wherever it was made, to those who wait for one: transactions that
 * watch it, blocked commands, clients' caches, keyspace notifications and the host's listener.
 */
public final class Changes implements Observer {
  private static final String ALL_FAMILIES = "g$lshzxetd";
  private static final String LETTERS = ALL_FAMILIES + "nKEm";
  private static final int EXPIRIES_PER_STEP = 2000;

  final Registry<Watch> watches = new Registry<>();
  final Waiters waiters;
  final Tracking tracking;

  private final Keyspace keyspace;
  private final PubSub pubSub;
  private final Turn turn;
  private String notified = "";
  private @Nullable BiConsumer<@Nullable Bytes, Event> listener;

  // Deadlines before this one, and this one up to the hash, have been announced.
  private long announcedMs = Long.MAX_VALUE;
  private int announcedHash;

  /** Keys that were written with a deadline that the announcements had passed already. */
  private final Set<Bytes> arrivedExpired = new LinkedHashSet<>();

  Changes(Keyspace keyspace, PubSub pubSub, Sessions sessions, Turn turn) {
    this.keyspace = keyspace;
    this.pubSub = pubSub;
    this.turn = turn;
    this.waiters = new Waiters(keyspace, turn);
    this.tracking = new Tracking(sessions, turn);
  }

  /** Has the host told of committed changes. A null key stands for all keys. */
  public void listen(BiConsumer<@Nullable Bytes, Event> hostListener) {
    listener = hostListener;
  }

  /** Runs the blocked commands whose keys now have something for them. */
  public void serveWaiters() {
    waiters.serveReady();
  }

  /**
   * Announces the keys whose deadlines have passed by this node's clock, which may be long before
   * they are reclaimed. Returns whether more are due.
   */
  public boolean announceExpiries() {
    long nowMs = keyspace.nowMs();
    announceLateArrivals();
    boolean wanted = announcesEvents() || tracking.isOn();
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
      expired.forEach(entry -> tell(entry.key(), Event.EXPIRED));
    }
    announcedMs = nowMs;
    announcedHash = 0;
    return false;
  }

  @Override
  public boolean isListening() {
    return !watches.isEmpty()
        || !waiters.isEmpty()
        || tracking.isOn()
        || announcesEvents()
        || keyspace.recency() != null;
  }

  @Override
  public void changed(Bytes key, @Nullable Event event) {
    watches.of(key).forEach(this::spoil);
    waiters.signal(key);
    if (keyspace.recency() != null && event != null && !event.isRemoval()) {
      keyspace.touch(keyspace.replica().store().find(key));
    }
    if (event != null && event.isRemoval()) {
      arrivedExpired.remove(key);
    } else if (event != null && announcesEvents()) {
      Entry entry = keyspace.replica().store().find(key);
      if (entry.types() != 0 && entry.deadlineMs() < announcedMs) {
        arrivedExpired.add(key.copy());
      }
    }
    tell(key, event);
  }

  @Override
  public void flushing() {
    for (Bytes key : watches.names()) {
      if (keyspace.replica().store().find(key).types() != 0) {
        watches.of(key).forEach(this::spoil);
      }
    }
    tracking.invalidateAll();
    tellHost(null, Event.DEL);
  }

  @Override
  public void changedUnknown() {
    watches.names().forEach(key -> watches.of(key).forEach(this::spoil));
    waiters.signalAll();
    tracking.invalidateAll();
    tellHost(null, Event.SET);
  }

  /** The value of {@code notify-keyspace-events}. */
  String notified() {
    boolean all = ALL_FAMILIES.chars().allMatch(letter -> notified.indexOf(letter) >= 0);
    return all ? "A" + notified.substring(ALL_FAMILIES.length()) : notified;
  }

  /** Throws {@link IllegalArgumentException} for a letter that Redis does not have. */
  public static String checkNotified(String letters) {
    String spelledOut = letters.replace("A", ALL_FAMILIES);
    if (!spelledOut.chars().allMatch(letter -> LETTERS.indexOf(letter) >= 0)) {
      throw new IllegalArgumentException("Invalid event class character. Use 'Ag$lshzxeKEtmdn'.");
    }
    return LETTERS
        .chars()
        .filter(letter -> spelledOut.indexOf(letter) >= 0)
        .mapToObj(Character::toString)
        .collect(Collectors.joining());
  }

  void setNotified(String letters) {
    notified = checkNotified(letters);
  }

  private void announceLateArrivals() {
    if (!arrivedExpired.isEmpty()) {
      for (Bytes key : arrivedExpired) {
        Entry entry = keyspace.replica().store().find(key);
        if (entry.types() == 0 || entry.deadlineMs() < announcedMs) {
          tell(key, Event.EXPIRED);
        }
      }
      arrivedExpired.clear();
    }
  }

  private boolean announcesEvents() {
    return listener != null || (!notified.isEmpty() && !pubSub.isEmpty());
  }

  private void spoil(Watch watch) {
    if (!watch.spoiled) {
      watch.spoiled = true;
      turn.onUndo(() -> watch.spoiled = false);
    }
  }

  private void tell(Bytes key, @Nullable Event event) {
    tracking.invalidate(key);
    if (event == null) {
      return;
    }
    tellHost(key, event);
    if (notified.indexOf(event.family()) >= 0 && notified.indexOf('K') >= 0) {
      pubSub.publish(Bytes.of("__keyspace@0__:" + key), Bytes.of(event.label()));
    }
    if (notified.indexOf(event.family()) >= 0 && notified.indexOf('E') >= 0) {
      pubSub.publish(Bytes.of("__keyevent@0__:" + event.label()), key);
    }
  }

  private void tellHost(@Nullable Bytes key, Event event) {
    BiConsumer<@Nullable Bytes, Event> host = listener;
    if (host != null) {
      Bytes kept = key == null ? null : key.copy();
      turn.onCommit(() -> host.accept(kept, event));
    }
  }
}
