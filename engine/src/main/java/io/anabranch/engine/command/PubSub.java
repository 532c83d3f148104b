package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import io.anabranch.engine.resp.SharedBytes;
import java.util.List;
import java.util.Set;

/** This node's subscriptions, and the delivery of messages to them. */
final class PubSub {
  /** What a subscription names. */
  enum Kind {
    CHANNEL,
    PATTERN
  }

  private final Registry<Session> channels = new Registry<>();
  private final Registry<Session> patterns = new Registry<>();
  private final Turn turn;
  private final Turn.Delivery delivery = this::deliver;

  PubSub(Turn turn) {
    this.turn = turn;
  }

  Registry<Session> all(Kind kind) {
    return kind == Kind.CHANNEL ? channels : patterns;
  }

  boolean isEmpty() {
    return channels.isEmpty() && patterns.isEmpty();
  }

  void set(Session session, Kind kind, Bytes name, boolean subscribed) {
    Bytes kept = name.copy();
    if (change(session, kind, kept, subscribed)) {
      turn.onUndo(() -> change(session, kind, kept, !subscribed && !session.hasEnded()));
    }
  }

  void unsubscribeAll(Session session) {
    for (Kind kind : Kind.values()) {
      List.copyOf(session.subscriptions(kind)).forEach(name -> set(session, kind, name, false));
    }
  }

  int subscriptionsTo(Bytes channel) {
    return channels.of(channel).size()
        + patternsOf(channel).stream().mapToInt(pattern -> patterns.of(pattern).size()).sum();
  }

  /** Delivers a message to this node's subscribers alone, once the turn is committed. */
  void publishHere(Bytes channel, Bytes message) {
    if (subscriptionsTo(channel) > 0) {
      turn.onCommit(delivery, channel, message);
    }
  }

  /** Call it only when all is committed. The bytes must stay as they are. */
  void deliver(Bytes channel, Bytes message) {
    SharedBytes sharedChannel = new SharedBytes(channel);
    SharedBytes sharedMessage = new SharedBytes(message);
    deliver(channels.of(channel), List.of(Bytes.of("message")), sharedChannel, sharedMessage);
    for (Bytes pattern : patternsOf(channel)) {
      deliver(
          patterns.of(pattern),
          List.of(Bytes.of("pmessage"), pattern),
          sharedChannel,
          sharedMessage);
    }
  }

  private List<Bytes> patternsOf(Bytes channel) {
    return patterns.isEmpty()
        ? List.of()
        : patterns.names().stream().filter(pattern -> new Glob(pattern).matches(channel)).toList();
  }

  private static void deliver(
      Set<Session> sessions, List<Bytes> head, SharedBytes channel, SharedBytes message) {
    for (Session session : sessions) {
      session.push(
          reply -> {
            reply.push(head.size() + 2L);
            head.forEach(reply::bulk);
            reply.sharedBulk(channel);
            reply.sharedBulk(message);
          });
    }
  }

  private boolean change(Session session, Kind kind, Bytes name, boolean subscribed) {
    Set<Bytes> own = session.subscriptions(kind);
    if (!(subscribed ? own.add(name) : own.remove(name))) {
      return false;
    }
    if (subscribed) {
      all(kind).add(name, session);
    } else {
      all(kind).remove(name, session);
    }
    session.countRegistered(name, subscribed);
    return true;
  }
}
