package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.command.Command.Trait;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.relay.Relay;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyBuffer;
import io.anabranch.engine.script.ScriptException;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Runs one connection's commands, each whole or not at all. */
public final class Runner extends Call {
  private final ReplyBuffer output;

  private boolean isWithCrew;
  private long startedAtMicros;

  public Runner(Node node, Session session, Reply reply) {
    this(node, session, reply, node.random());
  }

  Runner(Node node, Session session, Reply reply, RandomGenerator random) {
    super(node, session, reply, random);
    this.output = reply.buffer();
  }

  /** Reads the clocks once for the requests that arrived together. */
  public void beginRun() {
    node.readClock();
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
        session.holdUntil(level, true);
      }
      return true;
    }
    node.makeRoom();
    BooleanSupplier wait = attempt();
    if (wait != null) {
      session.muting = muting;
      session.holdUntil(wait, !(wait instanceof Verdict.Endless));
      return false;
    }
    long endedAtMicros = node.host().clock().monotonicMicros();
    if (!isWithCrew) {
      noteDuration(request, endedAtMicros - startedAtMicros);
    }
    session.awaited = null;
    session.pinnedShard = Locator.NONE;
    session.hasTurn = false;
    startedAtMicros = endedAtMicros;
    // The words are views that would keep a large, emptied input buffer alive.
    Arrays.fill(words, Bytes.EMPTY);
    node.changes().serveWaiters();
    return true;
  }

  @Override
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

  @Override
  void runNested(Command command, List<Bytes> nestedWords) {
    Bytes[] outerWords = words;
    String outerName = commandName;
    Replica.Savepoint savepoint = replica.savepoint();
    int turnMark = node.turn().mark();
    int replyStart = output.size();
    words = nestedWords.toArray(Bytes[]::new);
    commandName = command.name();
    nested = true;
    long scratchMark = budget.mark();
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
      budget.releaseTo(scratchMark);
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
    isAlone = true;
    budget.reset();
    try {
      runHandler(command.handler());
      return replica.endRecord() ? replica.clock().get(replica.origin()) : 0;
    } catch (RuntimeException problem) {
      replica.abortRecord();
      output.truncate(0);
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

  /** Runs the words as one record; returns null, or else when they may be tried again. */
  private @Nullable BooleanSupplier attempt() {
    bind(node.keyspace(), Shard.DATA);
    isWithCrew = false;
    budget.reset();
    int turnMark = node.turn().mark();
    int replyStart = output.size();
    Command command =
        session.isTunnel() && is(0, Tunneling.COPY.name())
            ? Tunneling.COPY
            : CommandTable.find(words);
    if (session.awaited != null && command != null && StrictCalls.conclude(this, command)) {
      return null;
    }
    BooleanSupplier held =
        command != null && session.isAuthenticated()
            ? node.admission().waitFor(command, session.transaction)
            : null;
    if (held != null) {
      return held;
    }
    if (session.isTunnel()
        && !(session.awaited instanceof Unfinished)
        && command != null
        && node.admission().leavesToOthers(command, session.transaction)) {
      session.refuseTunnel();
      return null;
    }
    node.changes().tracking.caller = session;
    boolean hinted = session.cachingHinted;
    boolean admitted = false;
    try {
      admitted = admit(command);
      BooleanSupplier wait = admitted ? dispatch(Objects.requireNonNull(command)) : null;
      if (wait != null) {
        return wait;
      }
    } catch (Unfinished removal) {
      endRecord();
      session.awaited = removal;
      return removal.isDue;
    } catch (RuntimeException problem) {
      replica.abortRecord();
      node.turn().undoTo(turnMark);
      output.truncate(replyStart);
      if (problem instanceof Postponed pending) {
        return pending::isOver;
      }
      refuse(command, admitted, describe(problem));
    } finally {
      node.changes().tracking.caller = null;
    }
    if (hinted && !session.transaction.isOpen() && !commandName.equals("client|caching")) {
      TrackingCommands.hint(this, false);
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

  /** Returns null, or else when the command may be tried again. */
  private @Nullable BooleanSupplier dispatch(Command command) {
    if (session.awaited instanceof Unfinished removal) {
      goOn(command, removal);
      return null;
    }
    if (session.transaction.isOpen() && !command.is(Trait.NOT_QUEUED)) {
      session.transaction.add(command, args(0));
      reply.status("QUEUED");
      return null;
    }
    if (!node.router().isPlain() || session.isTunnel()) {
      Verdict verdict = place(command);
      isWithCrew = verdict.runsHere() && node.crew().take(this, command);
      if (!verdict.runsHere() || isWithCrew) {
        return verdict.until();
      }
      node.crew().finish();
    } else if (node.cluster().throttle().isOn()) {
      BooleanSupplier turn = node.admission().turnFor(command, session);
      if (turn != null) {
        return turn;
      }
    }
    invoke(command);
    endRecord();

    return null;
  }

  /** Finds the command's shard; one in another mode than merge may take the command over. */
  private Verdict place(Command command) {

    Verdict verdict = node.router().route(this, command);
    if (!verdict.runsHere() || !replica.mode().isSerial()) {
      return verdict;
    }
    node.crew().finish();
    return replica.mode() == Mode.STRICT
        ? StrictCalls.take(this, command)
        : OrderedCalls.take(this, command);
  }

  /** The rest of a removal is never forwarded, since it would run from its start again. */
  private void goOn(Command command, Unfinished removal) {
    Shard shard = node.folder().shelf().find(removal.shardId);
    if (shard == null || shard.hold() != Hold.HELD) {
      throw new CommandException(
          "UNCERTAIN The key's shard moved away during a large removal, of which only a part was made");
    }
    bind(shard.keyspace(), shard.id());
    node.admission().check(command, replica);
    runHandler(removal.rest);
    endRecord();
  }

  private void endRecord() {
    if (replica.endRecord()) {
      session.trail.write(replica, replica.clock().get(replica.origin()));
    }
  }

  private void runHandler(Consumer<Call> handler) {
    budget.take((long) MemoryBudget.BYTES_PER_VIEW * words.length);
    limiting(replica, () -> handler.accept(this));
  }

  private void checkState(Command command) {
    try {
      if (!isRerun()) {
        node.admission().check(command, replica);
        node.commandsRun++;
      } else {
        node.admission().checkRerun(command, replica.equals(keyspace.stored()));
      }
    } catch (CommandException refusal) {
      if (performance != null) {
        performance.refusal = refusal.getMessage();
      }
      throw refusal;
    }
  }

  private void invoke(Command command) {
    checkState(command);
    runHandler(command.handler());
    if (command.outcome() == Outcome.READS && node.changes().tracking.isOn() && !isRerun()) {
      node.changes().tracking.noteRead(command.keysIn(args(0)));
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
    session.trail.see(keyspace.stored());
    VersionVector ahead = keyspace.takeLookedAhead();
    if (ahead != null) {
      session.trail.of(shardId).seeElsewhere(ahead);
    }
  }

  private String describe(RuntimeException problem) {
    if (problem instanceof CommandException || problem instanceof ScriptException) {
      return String.valueOf(problem.getMessage());
    }
    if (problem instanceof TooLargeException) {
      return "OOM the command's reply, its changes or its work would take " + problem.getMessage();
    }
    node.host().events().defect("The command " + commandName() + " failed", problem);
    return "ERR internal error; the command changed nothing, and the server's log has the cause";
  }
}
