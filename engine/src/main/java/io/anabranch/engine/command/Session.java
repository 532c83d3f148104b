package io.anabranch.engine.command;

import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.access.User;
import io.anabranch.engine.access.Users;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.host.Wire;
import io.anabranch.engine.peer.Carrying;
import io.anabranch.engine.peer.Publisher;
import io.anabranch.engine.relay.Outbox;
import io.anabranch.engine.relay.PipelineWindow;
import io.anabranch.engine.relay.Relay;
import io.anabranch.engine.relay.Trail;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.transfer.Shipment;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.BooleanSupplier;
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

  /**
   * What a turn must find as it was to run again. Transactions and subscriptions go back with the
   * {@link Turn}.
   */
  public record State(
      int protocol,
      @Nullable User user,
      String name,
      Muting muting,
      @Nullable Object awaited,
      int pinnedShard,
      @Nullable Blocked blocked,
      boolean blockedSilently,
      boolean closing) {}

  /** A subscriber with this much unread is closed. */
  private static final long MAX_UNREAD_PUSH_BYTES = 32 << 20;

  /** What it takes to subscribe to a name, to watch it or to wait for it, beside the name. */
  private static final int BYTES_PER_REGISTRATION = 320;

  final long id;
  final Wire wire;
  final long openedAtMs;
  long activeAtMs;

  /** Null until it has authenticated. */
  @Nullable User user;

  /** Since when it has been nobody. */
  long anonymousSinceMs;

  String name = "";
  String lastCommand = "NULL";
  Muting muting = Muting.NONE;

  final Trail trail = new Trail();
  final Outbox outbox;
  final Relay relay;
  final PipelineWindow window;

  /** What the present command has started, and is to find when it is run again. */
  @Nullable Object awaited;

  /** In a tunnel: the incarnation at which the client is; 0 for this node. */
  long forwardedBy;

  /** Whether flow control has given the next write its turn. */
  boolean hasTurn;

  /** In a tunnel: the shard that the next command is for, whichever its key would lead to. */
  int pinnedShard = Locator.NONE;

  boolean takesRedirects;

  OrderedCalls.@Nullable Last lastOrdered;

  // Its commands that wait for a quorum.
  int openRequests;
  long openRequestBytes;

  // What its tunnels say of it, and the rights that this was made from.
  Bytes greeting = Bytes.EMPTY;
  @Nullable Permissions greetedWith;

  final Transaction transaction;

  /** Whether {@code CLIENT CACHING} applies to the next command. */
  boolean cachingHinted;

  /** How many invalidations it has been sent. */
  long invalidations;

  @Nullable Shipment export;
  Carrying.@Nullable Import upload;

  private final Reply reply;
  private final Runnable wake;
  private final Runnable pushed;
  private final Node node;
  private final Set<Bytes> channels = new LinkedHashSet<>();
  private final Set<Bytes> patterns = new LinkedHashSet<>();
  private @Nullable Publisher publisher;
  private long registeredBytes;
  private boolean ended;
  private boolean isTunnel;
  private boolean refused;
  private @Nullable Blocked blocked;
  private boolean blockedSilently;
  private boolean closing;
  private boolean killed;

  /**
   * Starts a session.
   *
   * @param wake makes the connection part of this turn, and has its requests run after that
   * @param pushed counts the output after a message was added to it, and may close any connection
   */
  public Session(Node node, Wire wire, Reply reply, Outbox outbox, Runnable wake, Runnable pushed) {
    this.outbox = outbox;
    this.window = new PipelineWindow(node.settings().limits(), node.host().clock());
    this.relay =
        new Relay(
            node.cluster().questions().routes(),
            node.host().clock(),
            trail,
            window,
            wake,
            new HolderPushes(node, this));
    this.node = node;
    this.id = node.sessions().nextId();
    this.wire = wire;
    this.reply = reply;
    this.openedAtMs = node.host().clock().monotonicMs();
    this.activeAtMs = openedAtMs;
    this.wake = wake;
    this.pushed = pushed;
    this.user = node.users().initial();
    this.anonymousSinceMs = openedAtMs;
    this.transaction = new Transaction(this, node);
  }

  /** The memory that its queued commands, subscriptions and watched keys take. */
  public long queuedBytes() {
    return transaction.bytes() + registeredBytes + relay.bytes() + openRequestBytes;
  }

  public Trail trail() {
    return trail;
  }

  public Relay relay() {
    return relay;
  }

  /** Whether this tunnel is closing because its next command is for a shard that is not here. */
  public boolean hasRefused() {
    return refused;
  }

  /** Whether another node forwards through it, so that nothing is to be forwarded again. */
  public boolean isTunnel() {
    return isTunnel;
  }

  void becomeTunnel(User forwarded) {
    user = forwarded;
    isTunnel = true;
  }

  void refuseTunnel() {
    refused = true;
    close();
  }

  public boolean isAuthenticated() {
    return user != null;
  }

  /** For how long it has gone without authenticating; 0 if it has. */
  public long anonymousMs(long monotonicMs) {
    return user == null ? monotonicMs - anonymousSinceMs : 0;
  }

  /** Gives it all rights for good, as the program that the node is part of. */
  public void trust() {
    user = new User("(host)", Permissions.ALL);
  }

  String userName() {
    return user == null ? Users.DEFAULT : user.name();
  }

  Permissions permissions() {
    return user == null ? Permissions.NONE : user.permissions();
  }

  /** Null if its user may run the request. */
  @Nullable Denial denial(Command command, Bytes[] words) {
    return user != null && user.isUnrestricted()
        ? null
        : Denial.of(permissions(), command, Arrays.asList(words));
  }

  /** Whether a listing of keys may show it this one. */
  boolean maySee(Bytes key) {
    return user != null
        && (user.isUnrestricted() || user.permissions().mayUse(key, Permissions.Use.READ));
  }

  void countRequest(int change, long bytes) {
    openRequests += change;
    openRequestBytes += bytes;
  }

  /** Whether all its earlier commands have been answered. */
  boolean isIdle() {
    return relay.isIdle() && openRequests == 0;
  }

  /** It has begun, or ceased, to subscribe to a name or to watch it. */
  void countRegistered(Bytes registered, boolean begun) {
    registeredBytes += (begun ? 1 : -1) * registrationBytes(registered);
  }

  static long registrationBytes(Bytes name) {
    return 2L * name.length() + BYTES_PER_REGISTRATION;
  }

  public Reply reply() {
    return reply;
  }

  public State state() {
    return new State(
        reply.protocol(),
        user,
        name,
        muting,
        awaited,
        pinnedShard,
        blocked,
        blockedSilently,
        closing);
  }

  public void restore(State state) {
    reply.setProtocol(state.protocol());
    user = state.user();
    name = state.name();
    muting = state.muting();
    awaited = state.awaited();
    pinnedShard = state.pinnedShard();
    node.folder().dataShards().forEach(shard -> trail.returnTo(shard.replica()));
    if (blocked != null && !blocked.equals(state.blocked())) {
      blocked.abandon();
    }
    blocked = state.blocked();
    blockedSilently = state.blockedSilently();
    closing = state.closing();
    refused &= closing;
  }

  public @Nullable Blocked blocked() {
    return blocked;
  }

  /** Answers the blocking command if its wait is over; returns whether none is left. */
  public boolean tryUnblock(long monotonicMs) {
    if (blocked != null && blocked.isOver(monotonicMs)) {
      if (!blockedSilently) {
        answer(blocked);
      }
      blocked.abandon();
      blocked = null;
    }
    return blocked == null;
  }

  private void answer(Blocked ended) {
    int start = reply.buffer().size();
    try {
      ended.answer(reply);
    } catch (TooLargeException problem) {
      reply.buffer().truncate(start);
      reply.error("OOM the reply would take " + problem.getMessage());
    }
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
    relay.close();
    if (lastOrdered != null) {
      lastOrdered.release().run();
    }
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

  Publisher publisher() {
    publisher = publisher != null ? publisher : new Publisher(id);
    return publisher;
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
    pushed.run();
  }

  void wake() {
    wake.run();
  }

  /**
   * Ends its blocking command early, and returns whether there was one. A wait that has no reply of
   * its own, as for a holder, cannot be ended.
   */
  boolean interrupt(boolean withError) {
    if (blocked == null || (blockedSilently && !blocked.onlyTimesOut())) {
      return false;
    }
    blocked.interrupt(withError ? "UNBLOCKED client unblocked via CLIENT UNBLOCK" : null);
    return true;
  }

  /** Ends its blocking command with this error. */
  void failWait(String error) {
    if (blocked != null) {
      blocked.interrupt(error);
    }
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

  void block(Blocked until, boolean silently) {
    blocked = until;
    blockedSilently = silently;
  }

  /**
   * Holds back its next requests, with no reply of its own; {@code outlastsInput} is as for {@link
   * Blocked}.
   */
  void holdUntil(BooleanSupplier isOver, boolean outlastsInput) {
    block(new Blocked(Long.MAX_VALUE, outlastsInput, isOver, unused -> {}), true);
  }

  /** Closes without waiting for the client to read. */
  public void kill() {
    killed = true;
    wake.run();
  }
}
