package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.replica.Event;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Passes each change of a key, wherever it was made, to those who wait for one: transactions that
 * watch it, blocked commands, clients' caches, keyspace notifications and the host's listener.
 */
public final class Changes {
  private static final String ALL_FAMILIES = "g$lshzxetd";
  private static final String LETTERS = ALL_FAMILIES + "nKEm";

  final Registry<Watch> watches = new Registry<>();
  final Waiters waiters;
  final Tracking tracking;

  private final PubSub pubSub;
  private final Turn turn;
  private String notified = "";
  private @Nullable BiConsumer<@Nullable Bytes, Event> listener;

  Changes(Node node, PubSub pubSub, Sessions sessions, Turn turn) {

    this.pubSub = pubSub;
    this.turn = turn;
    this.waiters = new Waiters(node, turn);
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

  /** If not, it need be told nothing. */
  boolean isListening() {
    return isWatched() || announcesEvents();
  }

  /** Whether any client depends on what some key reads. */
  boolean isWatched() {
    return !watches.isEmpty() || !waiters.isEmpty() || tracking.isOn();
  }

  void changed(Bytes key, @Nullable Event event) {
    watches.of(key).forEach(this::spoil);
    waiters.signal(key);
    tell(key, event);
  }

  /** Just before a shard is emptied. */
  void flushing(Predicate<Bytes> isInShard) {
    watches.names().stream().filter(isInShard).forEach(key -> watches.of(key).forEach(this::spoil));
    tracking.invalidateAll();
    tellHost(null, Event.DEL);
  }

  void changedUnknown() {
    moved();
    tellHost(null, Event.SET);
  }

  /** Any keys may be somewhere else now. */
  void moved() {
    watches.names().forEach(key -> watches.of(key).forEach(this::spoil));
    waiters.signalAll();
    tracking.invalidateAll();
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

  boolean announcesEvents() {
    return listener != null || (!notified.isEmpty() && !pubSub.isEmpty());
  }

  private void spoil(Watch watch) {
    if (!watch.spoiled) {
      watch.spoiled = true;
      turn.onUndo(() -> watch.spoiled = false);
    }
  }

  void tell(Bytes key, @Nullable Event event) {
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
