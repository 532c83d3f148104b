package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.relay.Relay;
import io.anabranch.engine.relay.Trail;
import io.anabranch.engine.relay.Watching;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import java.util.function.BooleanSupplier;

/** Decides where each command runs: in a shard here, at a holder, or at several. */
final class Router {
  /** How long a command waits for this node to have what its connection saw at another. */
  private static final long CATCH_UP_WITHIN_MS = 500;

  /** And how long while a member in reach has it, so that it is only a slow link away. */
  private static final long CATCH_UP_SLOWLY_WITHIN_MS = 3000;

  /** Marks a command that has done that waiting. */
  private static final Object HAS_WAITED = new Object();

  /** Whether a key that cluster clients could route gets {@code MOVED} on every connection. */
  boolean redirects;

  private final Node node;
  private Scopes scopes;
  private boolean isPlain;

  Router(Node node, Scopes scopes) {
    this.node = node;
    this.scopes = scopes;
    this.isPlain = scopes.isPlain() && !node.settings().part().isCache();
  }

  /** Whether every key is in the one shard that this node has. */
  boolean isPlain() {
    return isPlain;
  }

  /** As of the last commit. */
  Scopes scopes() {
    return scopes;
  }

  void setScopes(Scopes next) {
    scopes = next;
    isPlain = next.isPlain() && !node.settings().part().isCache();
  }

  /** If the command is to run here, its call is bound to the shard. */
  Verdict route(Call call, Command command) {
    Session session = call.session;
    Relay relay = session.relay;
    if (relay.isFull()) {
      return Verdict.waitUntil(() -> !relay.isFull());
    }
    if (command.outcome() != Outcome.ANY_TIME) {
      node.admission().checkRole(command);
    }
    if (!session.isIdle() && PubSubCommands.mayPublish(call, command)) {
      return Verdict.waitUntil(session::isIdle);
    }
    if (command.name().equals(OrderedCalls.COMMITTED)) {
      call.authorize(OrderedCalls.readIn(call.args(0)), call.args(1).toArray(Bytes[]::new));
    }
    OrderedCalls.Last last = session.lastOrdered;
    if (last != null && last.elsewhere() != null && command.name().equals("ab.commit")) {
      return Forwarding.commit(call, command, last.elsewhere());
    }
    Scope spread =
        session.pinnedShard == Locator.NONE && !command.keys().areNone()
            ? SpreadSets.scatteringScope(scopes, command, call.args(0))
            : null;
    if (spread != null) {
      return session.isTunnel() ? refuse(call) : SpreadSets.scatter(call, command, spread);
    }
    int shard = session.pinnedShard != Locator.NONE ? session.pinnedShard : shardOf(call, command);
    Watching watching = session.transaction.remote();
    if (watching != null
        && (command.name().equals("exec") || command.name().equals("watch"))
        && (shard != Locator.NONE || session.transaction.isOpen())) {
      return Forwarding.withinWatch(call, command, shard, watching);
    }
    if (shard == Locator.NONE) {
      return keyless(call, command);
    }
    // A copy that has come here since is not the one that the connection watches.
    boolean isWatchedElsewhere = watching != null && watching.shard() == shard;
    Shard own = isWatchedElsewhere ? null : node.folder().shelf().serving(shard);
    return own != null ? here(call, command, own) : elsewhere(call, command, shard);
  }

  /** A script or a transaction may reach only the keys of the shard that it runs in. */
  void checkNested(Call call, Command command) {
    Locator locator = new Locator(scopes, false);
    locator.add(command, call.args(0));
    if (locator.shard() != Locator.NONE
        && locator.shard() != call.shardId()
        && !isStrayRerun(call, command)) {
      throw outsideShard();
    }
  }

  /**
   * A write that was accepted stays in its shard, though a newer scope has since taken its keys'
   * names.
   */
  private boolean isStrayRerun(Call call, Command command) {
    Scope own = scopes.ofShard(call.shardId());
    List<Bytes> keys = command.keys().in(call.args(0));
    return call.isRerun()
        && own != null
        && keys != null
        && keys.stream().allMatch(key -> key.startsWith(own.prefix()) && scopes.isStray(own, key));
  }

  static CommandException outsideShard() {
    return new CommandException(
        "CROSSSLOT A script, a transaction or a pattern of SORT may reach only the keys of one shard; name a script's keys in KEYS");
  }

  private int shardOf(Call call, Command command) {
    Locator locator = new Locator(scopes, true);
    locator.add(command, call.args(0));
    if (command.outcome() == Outcome.RUNS
        && command.name().equals("exec")
        && !call.session.transaction.hasFailed()) {
      call.session
          .transaction
          .queued()
          .forEach(queued -> locator.add(queued.command(), queued.words()));
    }
    return locator.shard();
  }

  /** It waits for all earlier commands, since it may depend on any. */
  private Verdict keyless(Call call, Command command) {
    if (!call.session.isIdle() && !command.name().equals("multi")) {
      return Verdict.waitUntil(call.session::isIdle);
    }
    Shard plain =
        scopes.defaultScope().number() == 0 ? node.folder().shelf().find(Shard.DATA) : null;
    call.bind(node.keyspace(), plain == null ? Locator.NONE : Shard.DATA);
    return Verdict.RUN;
  }

  private Verdict here(Call call, Command command, Shard own) {
    Session session = call.session;
    if (session.relay.isBusyWith(own.id())) {
      return Verdict.waitUntil(() -> !session.relay.isBusyWith(own.id()));
    }
    if (own.hold() == Hold.YIELDING
        && (Admission.mayWrite(command)
            || command.outcome() == Outcome.RUNS
            || own.replica().mode() == Mode.STRICT)) {
      // Once the shard is gone, its owners have all that was written here.
      return Verdict.waitUntil(() -> own.hold() != Hold.YIELDING || own.isDropped());
    }
    Trail.Mark mark = session.trail.of(own.id());
    if (mark.wasElsewhere()
        && session.awaited == null
        && !own.replica().clock().covers(mark.seen())) {
      session.awaited = HAS_WAITED;
      return Verdict.waitUntil(catchUp(call, own, mark.seen()));
    }
    BooleanSupplier turn = node.admission().turnFor(command, session);
    if (turn != null) {
      return Verdict.waitUntil(turn);
    }
    node.cluster()
        .demand()
        .count(own.id(), session.forwardedBy, command.outcome() == Outcome.READS);
    call.bind(own.keyspace(), own.id());
    return Verdict.RUN;
  }

  /**
   * Holds once the shard has these writes, or after a moment, since their only holder may have
   * died.
   */
  static BooleanSupplier catchUp(Call call, Shard own, VersionVector seen) {
    long untilMs = call.deadlineAfter(CATCH_UP_WITHIN_MS);
    long lastMs = call.deadlineAfter(CATCH_UP_SLOWLY_WITHIN_MS);
    Cluster cluster = call.node.cluster();
    return () ->
        cluster.hasOrAsksFor(own, seen)
            || call.deadlineAfter(0) >= (cluster.isOnItsWay(own.id(), seen) ? lastMs : untilMs);
  }

  private Verdict elsewhere(Call call, Command command, int shard) {
    if (call.session.isTunnel()) {
      return refuse(call);
    }
    if ((redirects || call.session.takesRedirects) && !command.keys().areNone()) {
      ClusterCommands.redirect(call, command, shard);
    }
    Cache cache = node.cache();
    Verdict cached =
        cache == null || ShardIds.mode(shard).isSerial() ? null : cache.serve(call, command, shard);
    return cached != null ? cached : Forwarding.forward(call, command, shard);
  }

  /** The sender finds another holder, for this command and all that follow it. */
  private static Verdict refuse(Call call) {
    call.session.refuseTunnel();
    return Verdict.TAKEN;
  }
}
