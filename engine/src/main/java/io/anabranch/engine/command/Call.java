package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.command.Command.Trait;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.number.Scores;
import io.anabranch.engine.relay.Relay;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.script.ScriptException;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Runs one connection's commands, each whole or not at all. */
public final class Call extends Arguments {
  final Node node;
  final Session session;
  final Reply reply;
  final RandomGenerator random;

  /** Of the shard that the command runs in. */
  Keyspace keyspace;

  private Replica replica;
  private int shardId = Shard.DATA;
  private long looksWhenBound;
  private List<Shard> sawAll = List.of();
  private final ByteWriter output;
  private final long maxRecordBytes;
  private String commandName = "";
  private boolean muted;
  private boolean nested;
  private @Nullable Bytes readyKey;
  private boolean stillWaits;
  private boolean isWithCrew;
  private long startedAtMicros;

  /** {@code output} is what {@code reply} writes to. */
  public Call(Node node, Session session, Reply reply, ByteWriter output) {
    this(node, session, reply, output, node.random());
  }

  Call(Node node, Session session, Reply reply, ByteWriter output, RandomGenerator random) {
    this.random = random;
    this.node = node;
    this.session = session;
    this.reply = reply;
    this.keyspace = node.keyspace();
    this.replica = keyspace.replica();
    this.output = output;
    this.maxRecordBytes = 2L * node.settings().limits().bufferBytes();
  }

  /** Reads the clocks once for the requests that arrived together. */
  public void beginRun() {
    node.keyspace().setTime(node.host().clock().wallMs());
    startedAtMicros = node.host().clock().monotonicMicros();
    session.activeAtMs = startedAtMicros / 1000;
    node.shards().announceExpiries();
  }

  /** Returns false if the command must wait, and be given again once its client is free. */
  public boolean run(Bytes[] request) {
    words = request;
    Session.Muting muting = session.muting;
    muted = muting != Session.Muting.NONE;
    session.muting = muting == Session.Muting.NEXT ? Session.Muting.NONE : muting;
    if (session.isTunnel() && is(0, Relay.PREFACE) && count() == 2) {
      BooleanSupplier level = Tunneling.takePreface(this);
      if (level != null) {
        session.block(new Blocked(Long.MAX_VALUE, true, level, unused -> {}), true);
      }
      return true;
    }
    node.makeRoom();
    BooleanSupplier wait = attempt();
    if (wait != null) {
      session.muting = muting;
      session.block(new Blocked(Long.MAX_VALUE, true, wait, unused -> {}), true);
      return false;
    }
    long endedAtMicros = node.host().clock().monotonicMicros();
    if (!isWithCrew) {
      noteDuration(request, endedAtMicros - startedAtMicros);
    }
    session.awaited = null;
    session.pinnedShard = Locator.NONE;
    startedAtMicros = endedAtMicros;
    // The words are views that would keep a large, emptied input buffer alive.
    Arrays.fill(words, Bytes.EMPTY);
    node.changes().serveWaiters();
    return true;
  }

  /**
   * Runs the command that this connection is blocked in again; returns whether that has ended it.
   */
  boolean resume(List<Bytes> blockedWords, Bytes key) {
    session.wake();
    words = blockedWords.toArray(Bytes[]::new);
    readyKey = key;
    stillWaits = false;
    Blocked waiting = session.blocked();
    boolean ended = attempt() == null && !stillWaits;
    readyKey = null;
    session.awaited = null;
    // A command that was forwarded waits on, for its holder.
    if (ended && Objects.equals(waiting, session.blocked())) {
      session.unblock();
    }
    return ended;
  }

  /** Runs one command of a transaction or a script. If it fails, the others stand. */
  void runNested(Command command, List<Bytes> nestedWords) {
    Bytes[] outerWords = words;
    String outerName = commandName;
    Replica.Savepoint savepoint = replica.savepoint();
    int turnMark = node.turn().mark();
    int replyStart = output.size();
    words = nestedWords.toArray(Bytes[]::new);
    commandName = command.name();
    nested = true;
    try {
      // Its user may have lost a right since the command was queued.
      authorize(command, words);
      if (!node.router().isPlain()) {
        node.router().checkNested(this, command);
      }
      invoke(command);
    } catch (Postponed pending) {
      throw pending;
    } catch (RuntimeException problem) {
      replica.returnTo(savepoint);
      node.turn().undoTo(turnMark);
      output.truncate(replyStart);
      reply.error(describe(problem));
    } finally {
      nested = false;
      words = outerWords;
      commandName = outerName;
    }
  }

  /**
   * Runs a command on a worker's thread, where it may touch nothing but its shard. Returns the last
   * counter that it wrote, or 0.
   */
  long runAlone(Command command, Bytes[] request, Keyspace shard) {
    words = request;
    commandName = command.name();
    bind(shard, shard.replica().shard());
    try {
      runHandler(command);
      return replica.endRecord() ? replica.clock().get(replica.origin()) : 0;
    } catch (RuntimeException problem) {
      replica.abortRecord();
      output.clear();
      reply.error(describe(problem));
      return 0;
    }
  }

  void noteDuration(Bytes[] request, long micros) {
    Bytes[] current = words;
    words = request;
    node.latencies().note(micros);
    node.slowLog().note(this, micros);
    words = current;
  }

  /** Has the command run in this keyspace; {@code id} is the shard whose keys it may reach. */
  void bind(Keyspace target, int id) {
    target.setTime(node.keyspace().nowMs());
    keyspace = target;
    replica = target.replica();
    shardId = id;
    looksWhenBound = target.looks();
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
    stillWaits = readyKey != null;
    if (!nested && !stillWaits) {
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

  /** Runs the words as one record; returns null, or else when they may be tried again. */
  private @Nullable BooleanSupplier attempt() {
    bind(node.keyspace(), Shard.DATA);
    isWithCrew = false;
    int turnMark = node.turn().mark();
    int replyStart = output.size();
    Command command =
        session.isTunnel() && is(0, Tunneling.COPY.name())
            ? Tunneling.COPY
            : CommandTable.find(words);
    if (command != null
        && session.isAuthenticated()
        && node.admission().holdsBack(command, session.transaction)) {
      return () -> !node.admission().isPaused();
    }
    node.changes().tracking.writer = session;
    boolean admitted = false;
    try {
      admitted = admit(command);
      BooleanSupplier wait = admitted ? dispatch(Objects.requireNonNull(command)) : null;
      if (wait != null) {
        return wait;
      }
    } catch (RuntimeException problem) {
      replica.abortRecord();
      node.turn().undoTo(turnMark);
      output.truncate(replyStart);
      if (problem instanceof Postponed pending) {
        return pending::isOver;
      }
      refuse(command, admitted, describe(problem));
    } finally {
      node.changes().tracking.writer = null;
    }
    if (muted) {
      output.truncate(replyStart);
    }
    noteSeen();
    return null;
  }

  /**
   * Throws unless the command may run or be queued; returns false if the connection is to be
   * dropped.
   */
  private boolean admit(@Nullable Command command) {
    if (command == null && (is(0, "post") || is(0, "host:"))) {
      // A web page can make a browser send HTTP here, with commands in the body.
      session.close();
      return false;
    }
    if (command == null) {
      throw CommandException.unknown(this);
    }
    commandName = command.name();
    session.lastCommand = commandName;
    if (!command.accepts(words.length)) {
      throw CommandException.wrongArity(commandName);
    }
    if (command.is(Trait.CONTAINER) && count() > 1) {
      throw unknownSubcommand();
    }
    authorize(command, words);
    if (session.transaction.isOpen()) {
      if (command.is(Trait.NO_MULTI)) {
        throw CommandException.error("Command not allowed inside a transaction");
      }
      node.admission().check(command, replica);
      if (commandName.equals("exec")) {
        session
            .transaction
            .queued()
            .forEach(each -> node.admission().check(each.command(), replica));
      }
    }
    if (session.subscriptionCount() > 0
        && reply.protocol() == 2
        && !command.is(Trait.WHILE_SUBSCRIBED)) {
      throw CommandException.error(
          "Can't execute '"
              + commandName
              + "': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context");
    }
    return true;
  }

  /** What comes through a tunnel was checked where it was sent. */
  void authorize(Command command, Bytes[] request) {
    Denial denial = session.isTunnel() ? null : session.denial(command, request);
    if (denial != null) {
      throw session.isAuthenticated()
          ? denied(denial)
          : new CommandException("NOAUTH Authentication required.");
    }
  }

  /** Returns null, or else when the command may be tried again. */
  private @Nullable BooleanSupplier dispatch(Command command) {
    if (session.transaction.isOpen() && !command.is(Trait.NOT_QUEUED)) {
      session.transaction.add(command, args(0));
      reply.status("QUEUED");
      return null;
    }
    if (!node.router().isPlain() || session.isTunnel()) {
      Verdict verdict = node.router().route(this, command);
      isWithCrew = verdict.runsHere() && node.crew().take(this, command);
      if (!verdict.runsHere() || isWithCrew) {
        return verdict.until();
      }
      node.crew().finish();
    }
    boolean hinted = session.cachingHinted;
    invoke(command);
    if (replica.endRecord()) {
      session.trail.write(replica, replica.clock().get(replica.origin()));
    }
    if (hinted && !session.transaction.isOpen() && !commandName.equals("client|caching")) {
      session.cachingHinted = false;
    }
    return null;
  }

  private void runHandler(Command command) {
    replica.limitRecords(command.outcome().addsToRecord() ? maxRecordBytes : Long.MAX_VALUE);
    try {
      command.handler().accept(this);
    } finally {
      replica.limitRecords(Long.MAX_VALUE);
    }
  }

  private void invoke(Command command) {
    node.admission().check(command, replica);
    node.commandsRun++;
    runHandler(command);
    if (command.outcome() == Outcome.READS && node.changes().tracking.isOn()) {
      node.changes()
          .tracking
          .noteRead(session, Objects.requireNonNullElse(command.keys().in(args(0)), List.of()));
    }
  }

  private void refuse(@Nullable Command command, boolean admitted, String error) {
    Transaction transaction = session.transaction;
    if (command != null && command.name().equals("exec") && (transaction.isOpen() || !admitted)) {
      transaction.end();
      reply.error("EXECABORT Transaction discarded because of: " + error.replaceFirst("^ERR ", ""));
      return;
    }
    if (transaction.isOpen() && !admitted) {
      transaction.fail();
    }
    reply.error(error);
  }

  private void noteSeen() {
    if (!sawAll.isEmpty()) {
      sawAll.forEach(shard -> session.trail.see(shard.replica()));
      sawAll = List.of();
    }
    if (keyspace.looks() == looksWhenBound
        || isWithCrew
        || shardId == Locator.NONE
        || node.cache() != null) {
      return;
    }
    session.trail.see(replica);
    VersionVector ahead = keyspace.takeLookedAhead();
    if (ahead != null) {
      session.trail.of(shardId).seeElsewhere(ahead);
    }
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

  private String describe(RuntimeException problem) {
    if (problem instanceof CommandException || problem instanceof ScriptException) {
      return String.valueOf(problem.getMessage());
    }
    if (problem instanceof TooLargeException) {
      return "ERR the command's reply or its changes would take " + problem.getMessage();
    }
    node.host().events().defect("The command " + commandName() + " failed", problem);
    return "ERR internal error; the command changed nothing, and the server's log has the cause";
  }
}
