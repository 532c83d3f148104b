package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Observer;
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

  final Watches watches;
  final Waiters waiters;
  final Tracking tracking;

  private final PubSub pubSub;
  private final Turn turn;
  private final Node node;
  private String notified = "";
  private boolean wasRetiring;
  private boolean wasEvicted;
  private @Nullable BiConsumer<@Nullable Bytes, Event> listener;

  Changes(Node node, PubSub pubSub, Sessions sessions, Turn turn) {

    this.node = node;
    this.pubSub = pubSub;
    this.turn = turn;
    this.watches = new Watches(turn);
    this.waiters = new Waiters(node, turn);
    this.tracking = new Tracking(node, sessions, turn);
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
   * The turn is committed, so its notices go out, and then the messages that waited for its writes.
   */
  public void deliver() {
    turn.commit();
    node.cluster().broadcasts().release();
  }

  /** Does what time and this node's standing call for. Call it only when all is committed. */
  public void tick() {
    Self self = node.cluster().self();
    if (self.isRetiring() && !wasRetiring) {
      waiters.signalAll();
    }
    boolean isEvicted = self.status() == Self.Status.EVICTED;
    if (isEvicted && !wasEvicted) {
      waiters.failAll(
          "UNBLOCKED This node was evicted from its cluster, so no other member's writes reach it");
    }
    wasRetiring = self.isRetiring();
    wasEvicted = isEvicted;
    tracking.tick();
  }

  /** Implements {@link Observer#permanent} for an observer that passes changes on to this. */
  Observer permanent(Observer observer) {
    return new Observer() {
      @Override
      public boolean isListening() {
        return observer.isListening();
      }

      @Override
      public void changed(Bytes key, @Nullable Event event) {
        permanently(() -> observer.changed(key, event));
      }

      @Override
      public void flushing() {
        permanently(observer::flushing);
      }

      @Override
      public void changedUnknown() {
        permanently(observer::changedUnknown);
      }
    };
  }

  /** The change is not the running command's, so that command's client is told of it too. */
  private void permanently(Runnable change) {
    tracking.as(null, () -> turn.permanently(change));
  }

  /** Whether anyone is to hear of changes. */
  boolean isListening() {
    return isWatched() || announcesEvents();
  }

  /** Whether any client depends on what some key reads. */
  boolean isWatched() {
    return !watches.isEmpty() || !waiters.isEmpty() || tracking.isOn();
  }

  void changed(Bytes key, @Nullable Event event) {
    watches.changed(key);
    readsDifferently(key);
    announce(key, event);
  }

  /** For a change that time has made. A watch knows the deadlines of its key by itself. */
  void readsDifferently(Bytes key) {
    waiters.signal(key);
    tracking.invalidate(key);
  }

  /** Just before a shard is emptied. */
  void flushing(Predicate<Bytes> isInShard) {
    watches.changedWhere(isInShard);
    // A flush may uncover a list that another type was hiding.
    waiters.signalAll();
    tracking.invalidateAll();
    tellHost(null, Event.DEL);
  }

  void changedUnknown() {
    moved();
    tellHost(null, Event.SET);
  }

  /** Any keys may be somewhere else now. */
  void moved() {
    turn.permanently(
        () -> {
          watches.changedWhere(key -> true);
          waiters.signalAll();
          tracking.invalidateAll();
        });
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

  /** Sends keyspace notifications, and tells the host. */
  void announce(Bytes key, @Nullable Event event) {
    if (event == null) {
      return;
    }
    tellHost(key, event);
    if (notified.indexOf(event.family()) >= 0 && notified.indexOf('K') >= 0) {
      pubSub.publishHere(Bytes.of("__keyspace@0__:" + key), Bytes.of(event.label()));
    }
    if (notified.indexOf(event.family()) >= 0 && notified.indexOf('E') >= 0) {
      pubSub.publishHere(Bytes.of("__keyevent@0__:" + event.label()), key);
    }
  }

  private void tellHost(@Nullable Bytes key, Event event) {
    BiConsumer<@Nullable Bytes, Event> host = listener;
    if (host != null && key == null) {
      turn.onCommit(() -> host.accept(null, event));
    } else if (host != null && key != null) {
      turn.onCommit((kept, none) -> host.accept(kept.copy(), event), key, Bytes.EMPTY);
    }
  }
}
