package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.peer.Carrying;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.transfer.Shipment;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What one connection remembers between its commands. */
public final class Session {
  /** Which replies the client has asked to do without. */
  public enum Muting {
    NONE,
    NEXT,
    ALL
  }

  /** All that a command can change about its own connection, so that a turn can be run again. */
  public record State(
      int protocol,
      String name,
      Muting muting,
      long lastWrite,
      long seenOwn,
      VersionVector seenOthers,
      VersionVector seenElsewhere,
      @Nullable Blocked blocked,
      boolean closing) {}

  /** A subscriber with this much unread is closed. */
  private static final long MAX_UNREAD_PUSH_BYTES = 32 << 20;

  private static final VersionVector NOTHING = new VersionVector();

  final long id;
  final Wire wire;
  final long openedAtMs;
  long activeAtMs;
  String name = "";
  String lastCommand = "NULL";
  Muting muting = Muting.NONE;

  /** The counter of the last dot that this connection wrote. */
  long lastWrite;

  // The clock when the connection last looked at a key: this origin's counter, and the frontier.
  long seenOwn;
  VersionVector seenOthers = NOTHING;

  /** What it knows of beyond that, from tokens and fetched keys. Replaced, never changed. */
  VersionVector seenElsewhere = NOTHING;

  final Transaction transaction;

  /** Whether {@code CLIENT CACHING} applies to the next command. */
  boolean cachingHinted;

  @Nullable Shipment export;
  Carrying.@Nullable Import upload;

  private final Reply reply;
  private final Runnable wake;
  private final Node node;
  private final Set<Bytes> channels = new LinkedHashSet<>();
  private final Set<Bytes> patterns = new LinkedHashSet<>();
  private boolean ended;
  private @Nullable Blocked blocked;
  private boolean blockedSilently;
  private boolean closing;
  private boolean killed;

  /**
   * Starts a session.
   *
   * @param wake makes the connection part of this turn, and has its requests run after that
   */
  public Session(Node node, Wire wire, Reply reply, Runnable wake) {
    this.node = node;
    this.id = node.sessions().nextId();
    this.wire = wire;
    this.reply = reply;
    this.openedAtMs = node.host().clock().monotonicMs();
    this.activeAtMs = openedAtMs;
    this.wake = wake;
    this.transaction = new Transaction(this, node.turn(), node.changes().watches);
  }

  /** The memory that its queued commands take. */
  public long queuedBytes() {
    return transaction.bytes();
  }

  public Reply reply() {
    return reply;
  }

  public State state() {
    return new State(
        reply.protocol(),
        name,
        muting,
        lastWrite,
        seenOwn,
        seenOthers,
        seenElsewhere,
        blocked,
        closing);
  }

  public void restore(State state) {
    reply.setProtocol(state.protocol());
    name = state.name();
    muting = state.muting();
    lastWrite = state.lastWrite();
    seenOwn = state.seenOwn();
    seenOthers = state.seenOthers();
    seenElsewhere = state.seenElsewhere();
    if (blocked != null && !blocked.equals(state.blocked())) {
      blocked.abandon();
    }
    blocked = state.blocked();
    closing = state.closing();
  }

  public @Nullable Blocked blocked() {
    return blocked;
  }

  /** Answers the blocking command if its wait is over; returns whether none is left. */
  public boolean tryUnblock(long monotonicMs) {
    if (blocked != null && blocked.isOver(monotonicMs)) {
      if (!blockedSilently) {
        blocked.answer(reply);
      }
      blocked.abandon();
      blocked = null;
    }
    return blocked == null;
  }

  /** Closes once the replies so far are sent. */
  public void close() {
    closing = true;
  }

  public boolean isClosing() {
    return closing || killed;
  }

  public boolean isKilled() {
    return killed;
  }

  /** The connection is gone. */
  void ended() {
    if (ended) {
      return;
    }
    ended = true;
    forgetAll();
    dropBundles();
    if (blocked != null) {
      blocked.abandon();
    }
  }

  boolean hasEnded() {
    return ended;
  }

  /** Ends its transaction, its subscriptions and its tracking. */
  void forgetAll() {
    transaction.end();
    node.pubSub().unsubscribeAll(this);
    node.changes().tracking.set(this, null);
  }

  Set<Bytes> subscriptions(PubSub.Kind kind) {
    return kind == PubSub.Kind.CHANNEL ? channels : patterns;
  }

  int subscriptionCount() {
    return channels.size() + patterns.size();
  }

  /** Writes a message that the client did not ask for just now, between two of its replies. */
  void push(Consumer<Reply> message) {
    if (isClosing()) {
      return;
    }
    wake();
    try {
      message.accept(reply);
      killed = wire.unsentBytes() > MAX_UNREAD_PUSH_BYTES;
    } catch (TooLargeException problem) {
      killed = true;
    }
    if (killed) {
      node.host()
          .events()
          .warn("Closed the client at " + wire.remoteAddress() + ": it does not read its messages");
    }
  }

  void wake() {
    wake.run();
  }

  /** Its blocking command has been answered. */
  void unblock() {
    blocked = null;
  }

  void dropBundles() {
    if (export != null) {
      export.job().abandon();
    }
    if (upload != null) {
      upload.arrival().job().abandon();
    }
    export = null;
    upload = null;
  }

  /** The connection has looked at the replica's keys. */
  void see(Replica replica) {
    seenOwn = replica.clock().get(replica.origin());
    seenOthers = replica.frontier();
    if (seenElsewhere.size() > 0) {
      seenElsewhere = seenElsewhere.aheadOf(replica.clock());
    }
  }

  void seeElsewhere(VersionVector dots) {
    seenElsewhere = seenElsewhere.copy();
    seenElsewhere.join(dots);
  }

  void block(Blocked until, boolean silently) {
    blocked = until;
    blockedSilently = silently;
  }

  /** Closes without waiting for the client to read. */
  public void kill() {
    killed = true;
    wake.run();
  }
}
