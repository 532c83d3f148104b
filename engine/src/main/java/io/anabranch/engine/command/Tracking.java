package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.Reply;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells clients that cache what they read when it changes, at any node. */
final class Tracking {
  /** Past this the oldest keys are invalidated, as if they had changed. */
  private static final int MAX_KEYS = 1_000_000;

  private static final Bytes CHANNEL = Bytes.of("__redis__:invalidate");

  /**
   * How one connection is tracked.
   *
   * @param flags those of {@code CLIENT TRACKING} that were given, in lower case
   * @param redirect the id of the connection that gets the messages, or 0
   */
  record Options(Set<String> flags, long redirect, List<Bytes> prefixes) {}

  private final Sessions sessions;
  private final Turn turn;
  private final Registry<Long> readers = new Registry<>();
  private final Map<Session, Options> tracked = new LinkedHashMap<>();

  /** The connection whose command is running, if one is. */
  @Nullable Session writer;

  Tracking(Sessions sessions, Turn turn) {
    this.sessions = sessions;
    this.turn = turn;
  }

  boolean isOn() {
    return !tracked.isEmpty();
  }

  @Nullable Options of(Session session) {
    return tracked.isEmpty() ? null : tracked.get(session);
  }

  void set(Session session, @Nullable Options options) {
    if (options != null) {
      tracked.put(session, options);
    } else if (tracked.remove(session) != null && tracked.isEmpty()) {
      readers.names().clear();
    }
  }

  void noteRead(Session session, List<Bytes> keys) {
    Options options = of(session);
    if (options == null
        || options.flags.contains("bcast")
        || (options.flags.contains("optin") && !session.cachingHinted)
        || (options.flags.contains("optout") && session.cachingHinted)) {
      return;
    }
    keys.forEach(key -> readers.add(key, session.id));
    int excess = readers.names().size() - MAX_KEYS;
    if (excess > 0) {
      readers.names().stream()
          .limit(excess)
          .toList()
          .forEach(key -> turn.onCommit(() -> tellReaders(key, null)));
    }
  }

  /** For a read of keys whose changes this node would not hear of: it has them dropped at once. */
  void noteUntrackable(Session session, List<Bytes> keys) {
    writer = null;
    noteRead(session, keys);
    keys.forEach(this::invalidate);
  }

  void invalidate(Bytes key) {
    if (isOn()) {
      Bytes kept = key.copy();
      Session by = writer;
      turn.onCommit(
          () -> {
            tellReaders(kept, by);
            tracked.forEach(
                (session, options) -> {
                  if (options.prefixes.stream().anyMatch(prefix -> kept.startsWith(prefix))) {
                    send(session, kept, by);
                  }
                });
          });
    }
  }

  void invalidateAll() {
    if (isOn()) {
      turn.onCommit(
          () -> {
            readers.names().clear();
            tracked.keySet().forEach(session -> send(session, null, null));
          });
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

  private static void writeInvalidation(Reply reply, @Nullable Bytes key) {
    List<Bytes> head =
        reply.protocol() > 2
            ? List.of(Bytes.of("invalidate"))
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
