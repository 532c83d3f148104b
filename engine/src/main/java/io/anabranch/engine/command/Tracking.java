package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.serial.Performer;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells clients that cache what they read when it changes, at any node. */
final class Tracking {
  /**
   * Past this, or their share of the heap, the oldest keys are invalidated, as if they had changed.
   */
  private static final int MAX_KEYS = 1_000_000;

  private static final Bytes CHANNEL = Bytes.of("__redis__:invalidate");

  /**
   * How one connection is tracked.
   *
   * @param flags those of {@code CLIENT TRACKING} that were given, in lower case
   * @param redirect the id of the connection that gets the messages, or 0
   */
  record Options(Set<String> flags, long redirect, List<Bytes> prefixes) {
    boolean broadcasts() {
      return flags.contains("bcast");
    }
  }

  /** The first word of the message, in RESP3 and through a tunnel. */
  static final String INVALIDATE = "invalidate";

  final RemoteTracking remote;

  private final Sessions sessions;
  private final Turn turn;
  private final long maxBytes;
  private final Registry<Long> readers = new Registry<>();
  private final PrefixRegistry<Session> broadcasts = new PrefixRegistry<>();
  private final Map<Session, Options> tracked = new LinkedHashMap<>();

  /** Tunnels whose link had no room for an invalidation, and which are owed one of all keys. */
  private final Set<Session> overrun = new LinkedHashSet<>();

  /** The connection whose command is running, if one is. */
  @Nullable Session caller;

  /**
   * Whether a client may have cached a committed value that tentative writes hide from the others.
   */
  boolean hasCommittedReads;

  Tracking(Node node, Sessions sessions, Turn turn) {
    this.remote = new RemoteTracking(node, this);
    this.sessions = sessions;
    this.maxBytes = node.settings().limits().tableBytes();
    this.turn = turn;
  }

  boolean isOn() {
    return !tracked.isEmpty();
  }

  @Nullable Options of(Session session) {
    return tracked.isEmpty() ? null : tracked.get(session);
  }

  void set(Session session, @Nullable Options options) {
    Options before = of(session);
    if (options == null && before == null) {
      return;
    }
    register(session, options);
    turn.onUndo(() -> register(session, session.hasEnded() ? null : before));
    turn.onCommit(
        () -> {
          if (tracked.isEmpty()) {
            readers.clear();
            hasCommittedReads = false;
          }
          remote.set(session, session.hasEnded() ? null : options);
        });
  }

  /** Runs an action as a command of this connection, or of none. */
  void as(@Nullable Session session, Runnable action) {
    Session before = caller;
    caller = session;
    try {
      action.run();
    } finally {
      caller = before;
    }
  }

  /** A performer that runs work, later, as if it were this connection's present command. */
  Performer onBehalfOf(Session session, Performer performer) {
    if (of(session) == null) {
      return performer;
    }
    boolean hinted = session.cachingHinted;
    return (work, keyspace, occasion) -> {
      boolean hintedNow = session.cachingHinted;
      Session before = caller;
      session.cachingHinted = hinted;
      caller = session;
      try {
        return performer.perform(work, keyspace, occasion);
      } finally {
        session.cachingHinted = hintedNow;
        caller = before;
      }
    };
  }

  /** Whether the keys that the connection's present command reads are to be remembered. */
  boolean remembersReads(Session session) {
    Options options = of(session);
    return options != null
        && !options.broadcasts()
        && !options.flags.contains(session.cachingHinted ? "optout" : "optin");
  }

  /**
   * Remembers that the caller has read these keys. That waits for the commit, as invalidations do,
   * so that a write from before the read cannot use the read up.
   */
  void noteRead(List<Bytes> keys) {
    Session reader = caller;
    if (reader != null && remembersReads(reader)) {
      Turn.Delivery remembering = (key, none) -> remember(reader, key);
      keys.forEach(key -> turn.onCommit(remembering, key, Bytes.EMPTY));
    }
  }

  /** Invalidates a key, or all for null, for one connection. No rollback takes that back. */
  void invalidateFor(Session session, @Nullable Bytes key) {
    turn.permanently(() -> turn.onCommit(() -> send(session, key, null)));
  }

  /** Call it only when all is committed. */
  void tick() {
    List<Session> owed = List.copyOf(overrun);
    overrun.clear();
    owed.forEach(session -> invalidateFor(session, null));
    remote.tick();
  }

  void invalidate(Bytes key) {
    if (isOn()) {
      Session by = caller;
      turn.onCommit(
          (kept, none) -> {
            tellReaders(kept, by);
            broadcasts.matching(kept).forEach(session -> send(session, kept, by));
          },
          key,
          Bytes.EMPTY);
    }
  }

  void invalidateAll() {
    if (isOn()) {
      turn.onCommit(
          () -> {
            readers.clear();
            List.copyOf(tracked.keySet()).forEach(session -> send(session, null, null));
          });
    }
  }

  private void register(Session session, @Nullable Options options) {
    Options before = options == null ? tracked.remove(session) : tracked.put(session, options);
    if (before != null) {
      for (Bytes prefix : before.prefixes) {
        broadcasts.remove(prefix, session);
        session.countRegistered(prefix, false);
      }
    }
    if (options != null) {
      for (Bytes prefix : options.prefixes) {
        broadcasts.add(prefix, session);
        session.countRegistered(prefix, true);
      }
    }
  }

  private void remember(Session reader, Bytes key) {
    if (of(reader) != null) {
      readers.add(key, reader.id);
    }
    while (readers.names().size() > MAX_KEYS || readers.bytes() > maxBytes) {
      tellReaders(readers.names().iterator().next(), null);
    }
  }

  private void tellReaders(Bytes key, @Nullable Session by) {
    readers.take(key).stream()
        .map(sessions::find)
        .filter(Objects::nonNull)
        .forEach(session -> send(session, key, by));
  }

  private void send(Session session, @Nullable Bytes key, @Nullable Session by) {
    Options options = of(session);
    if (options == null || (session.equals(by) && options.flags.contains("noloop"))) {
      return;
    }
    session.invalidations++;
    if (session.isTunnel()) {
      sendThroughTunnel(session, key);
      return;
    }
    Session target = options.redirect == 0 ? session : sessions.find(options.redirect);
    if (target == null && session.reply().protocol() > 2) {
      session.push(
          reply -> {
            reply.push(2);
            reply.bulk("tracking-redir-broken");
            reply.integer(options.redirect);
          });
    } else if (target != null
        && (target.reply().protocol() > 2
            || (options.redirect != 0 && target.subscriptionCount() > 0))) {
      target.push(reply -> writeInvalidation(reply, key));
    }
  }

  /** The node that forwards takes it out from among the replies, whatever their protocol. */
  private void sendThroughTunnel(Session tunnel, @Nullable Bytes key) {
    if (tunnel.wire.isCongested()) {
      overrun.add(tunnel);
    } else {
      Tunneling.push(tunnel, reply -> writeInvalidation(reply, key));
    }
  }

  private static void writeInvalidation(Reply reply, @Nullable Bytes key) {
    List<Bytes> head =
        reply.protocol() > 2
            ? List.of(Bytes.of(INVALIDATE))
            : List.of(Bytes.of("message"), CHANNEL);
    reply.push(head.size() + 1L);
    head.forEach(reply::bulk);
    if (key == null) {
      reply.nil();
    } else {
      reply.array(List.of(key));
    }
  }
}
