package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import java.util.Locale;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * What a handler has of the command that is running: its words, its keys, its reply, and ways to
 * wait.
 */
public abstract class Call extends Arguments {
  final Node node;
  final Session session;
  final Reply reply;
  final RandomGenerator random;
  private long maxRecordBytes;

  /** Whatever a handler builds in proportion to a key or to its arguments, it counts here first. */
  MemoryBudget budget;

  /** Of the shard that the command runs in. */
  Keyspace keyspace;

  Replica replica;
  int shardId = Shard.DATA;
  long looksWhenBound;
  List<Shard> sawAll = List.of();

  /** Null unless it runs apart from its connection. */
  @Nullable Performance performance;

  /** Whether it leaves tentative writes out. */
  boolean readsCommitted;

  String commandName = "";
  boolean muted;
  boolean nested;

  /** Whether it runs on a worker's thread. */
  boolean isAlone;

  @Nullable Bytes readyKey;
  boolean stillWaits;

  Call(Node node, Session session, Reply reply, RandomGenerator random) {
    this.node = node;
    this.session = session;
    this.reply = reply;
    this.random = random;
    Limits limits = node.settings().limits();
    this.maxRecordBytes = 2 * limits.bufferBytes();
    // The clients' share has room for a reply of the usual size.
    long freeReplyBytes = limits.bufferBytes();
    this.budget =
        new MemoryBudget(
            limits.commandBytes(),
            node::spareBytes,
            () -> Math.max(0, reply.buffer().size() - freeReplyBytes));
    this.keyspace = node.keyspace();
    this.replica = keyspace.replica();
  }

  public MemoryBudget budget() {
    return budget;
  }

  /** Runs one command of a transaction or a script. If it fails, the others stand. */
  abstract void runNested(Command command, List<Bytes> nestedWords);

  /**
   * Runs the command that this connection is blocked in again; returns whether that has ended it.
   */
  abstract boolean resume(List<Bytes> blockedWords, Bytes key);

  /** Throws unless the connection's user may run the request. */
  void authorize(Command command, Bytes[] request) {
    // What comes through a tunnel was checked where it was sent.
    Denial denial = session.isTunnel() ? null : session.denial(command, request);
    if (denial != null) {
      throw session.isAuthenticated()
          ? denied(denial)
          : new CommandException("NOAUTH Authentication required.");
    }
  }

  /** Has the command run in this keyspace; {@code id} is the shard whose keys it may reach. */
  void bind(Keyspace target, int id) {
    target.setTime(node.keyspace().nowMs());
    keyspace = target;
    replica = target.replica();
    shardId = id;
    looksWhenBound = target.looks();
  }

  /** For the commands of a script, which run where and when it does. */
  void bindLike(Call outer) {
    keyspace = outer.keyspace;
    replica = outer.replica;
    shardId = outer.shardId;
    performance = outer.performance;
    readsCommitted = outer.readsCommitted;
    budget = outer.budget;
  }

  /**
   * Whether it is a write that was accepted earlier, so that nothing about this node may refuse it.
   */
  boolean isRerun() {
    return performance != null && !performance.occasion.isFirst();
  }

  int shardId() {
    return shardId;
  }

  /** The command looks at all keys of these shards. */
  void sawAll(List<Shard> shards) {
    sawAll = shards;
  }

  boolean isNested() {
    return nested;
  }

  boolean isMuted() {
    return muted;
  }

  /**
   * Starts a job the first time, and has the command run again once that is over; then gives it.
   */
  Job once(Supplier<Job> start) {
    Job job = session.awaited instanceof Job started ? started : start.get();
    session.awaited = job;
    if (!job.isOver()) {
      throw new Postponed(job::isOver);
    }
    return job;
  }

  /**
   * What a removal throws once its record is full: {@link Unfinished} if it can go on in another,
   * and otherwise the refusal, which undoes it.
   */
  RuntimeException unfinished(TooLargeException refusal, Consumer<Call> rest) {
    if (nested || isAlone || replica.mode().isSerial() || !replica.isInRecord()) {
      return refusal;
    }
    boolean addsMarkers = replica.limit().hasAddedMarkers(replica.store());
    return addsMarkers && !Unfinished.mayKeepMarkers(node)
        ? refusal
        : new Unfinished(this, shardId, addsMarkers, rest);
  }

  /** Runs a part of the command, whose writes to this replica count in its budget. */
  void limiting(Replica written, Runnable part) {
    written.limit().within(maxRecordBytes, budget, part);
  }

  /** Runs a step of a removal, whose records take no more than this. */
  void limitingRecords(long maxBytes, Consumer<Call> step) {
    long usualBytes = maxRecordBytes;
    maxRecordBytes = Math.min(usualBytes, maxBytes);
    try {
      limiting(replica, () -> step.accept(this));
    } finally {
      maxRecordBytes = usualBytes;
    }
  }

  /** Counts what it takes to subscribe to these names, to watch them or to wait for them. */
  void takeRegistrations(List<Bytes> names) {
    long bytes = names.stream().mapToLong(Session::registrationBytes).sum();
    // They outlast the command, and with more the connection would be closed for its memory.
    long mostBytes = node.settings().limits().clientBytes() / 2;
    if (bytes > mostBytes) {
      throw new TooLargeException(mostBytes);
    }
    budget.take(bytes);
  }

  /** Whether the command was woken by another key than this, which it must then leave alone. */
  boolean wasWokenByAnother(int index) {
    return readyKey != null && !readyKey.equals(words[index]);
  }

  String commandName() {
    return commandName;
  }

  Key key(int index) {
    return keyspace.key(storedName(words[index]));
  }

  /** A key that the command's words do not name, and that must be in its shard. */
  Key otherKey(Bytes name) {
    if (!node.router().isPlain()
        && Locator.shardOf(node.router().scopes().placeOf(name)) != shardId) {
      throw Router.outsideShard();
    }
    return keyspace.key(storedName(name));
  }

  /** It differs only for a stray. */
  Bytes storedName(Bytes name) {
    return node.router().isPlain() ? name : node.router().scopes().placeOf(name).key();
  }

  /** The key, which must be of this type or not exist. */
  Key key(int index, CellKind type) {
    Key key = key(index);
    CellKind actual = key.type();
    if (actual != null && actual != type) {
      throw CommandException.wrongType();
    }
    return key;
  }

  void requirePairsFrom(int index) {
    if ((count() - index) % 2 != 0) {
      throw CommandException.wrongArity(commandName());
    }
  }

  /** Replies later, once the wait is over. A transaction cannot wait, and gets the answer now. */
  void block(Blocked until) {
    if (nested) {
      until.answer(reply);
    } else {
      session.block(until, muted);
    }
  }

  /**
   * Replies {@code OK} once the jobs are done, or gives the reason of a failure after the prefix.
   *
   * @param surelyEnd if not, they are called off when the client stops sending
   */
  void await(boolean surelyEnd, String prefix, Job... jobs) {
    block(Blocked.onJobs(surelyEnd, prefix, List.of(jobs)));
  }

  /**
   * Has this command run again once one of the keys is of this kind, or reply nil after the
   * timeout. Returns false if it is part of a transaction or a script, which cannot wait.
   */
  boolean waitForKeys(List<Bytes> keys, CellKind kind, long timeoutMs) {
    if (performance != null) {
      performance.waits =
          new Performer.Wait(keys.stream().map(Bytes::copy).toList(), kind, timeoutMs);
    }
    stillWaits = readyKey != null;
    if (!nested && !stillWaits) {
      takeRegistrations(keys);
      Waiters waiters = node.changes().waiters;
      Waiters.Waiter waiter =
          new Waiters.Waiter(
              this,
              args(0).stream().map(Bytes::copy).toList(),
              keys.stream().map(Bytes::copy).toList(),
              kind);
      waiters.add(waiter);
      node.turn().onUndo(() -> waiters.remove(waiter));
      block(
          Blocked.onKeys(
              timeoutMs == 0 ? Long.MAX_VALUE : deadlineAfter(timeoutMs),
              () -> waiters.remove(waiter)));
    }
    return !nested;
  }

  /** A wait for other members also ends when this node leaves their cluster, or is evicted. */
  BooleanSupplier orUntilOut(BooleanSupplier isSatisfied) {
    Self self = node.cluster().self();
    return self.isOut() ? isSatisfied : () -> isSatisfied.getAsBoolean() || self.isOut();
  }

  long timeoutMs(int index) {
    return checkTimeout(
        integer(index, Long.MIN_VALUE, "timeout is not an integer or out of range"));
  }

  /** A timeout that is given in seconds, with a fraction. */
  long timeoutMsFromSeconds(int index) {
    double seconds = Scores.parseRounding(arg(index));
    if (Double.isNaN(seconds)) {
      throw CommandException.error("timeout is not a float or out of range");
    }
    return checkTimeout((long) Math.ceil(1000 * seconds));
  }

  /** On the monotonic clock. */
  long deadlineAfter(long timeoutMs) {
    long nowMs = node.host().clock().monotonicMs();
    return nowMs + timeoutMs < nowMs ? Long.MAX_VALUE : nowMs + timeoutMs;
  }

  void setMuted(boolean muted) {
    this.muted = muted;
  }

  /** Notes the denial for {@code ACL LOG}, and gives its error. */
  CommandException denied(Denial denial) {
    boolean inMulti = nested || session.transaction.isOpen();
    node.denials().note(this, denial, inMulti ? "multi" : "toplevel", session.userName());
    return new CommandException(denial.forClient());
  }

  CommandException unknownSubcommand() {
    return CommandException.error(
        "unknown subcommand '"
            + quote(1)
            + "'. Try "
            + commandName().toUpperCase(Locale.ROOT)
            + " HELP.");
  }

  CommandException wrongSubcommandUse() {
    return CommandException.error(
        "unknown subcommand or wrong number of arguments for '"
            + quote(1)
            + "'. Try "
            + quote(0).toUpperCase(Locale.ROOT)
            + " HELP.");
  }

  private long checkTimeout(long timeoutMs) {
    if (timeoutMs < 0) {
      throw CommandException.error("timeout is negative");
    }
    if (timeoutMs > Long.MAX_VALUE - keyspace.nowMs()) {
      throw CommandException.error("timeout is out of range");
    }
    return timeoutMs;
  }
}
