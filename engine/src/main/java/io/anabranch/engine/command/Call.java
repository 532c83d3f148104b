package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.replica.SweepPending;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.storage.Job;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;

/** Runs one connection's commands, each whole or not at all, and gives handlers their arguments. */
public final class Call {
  private static final int MAX_QUOTED_BYTES = 128;

  final Node node;
  final Session session;
  final Reply reply;
  final Keyspace keyspace;

  private final ByteWriter output;
  private Bytes[] words = new Bytes[0];
  private boolean muted;

  /** {@code output} is what the session's replies are written to. */
  public Call(Node node, Session session, ByteWriter output) {
    this.node = node;
    this.session = session;
    this.reply = session.reply();
    this.keyspace = node.keyspace();
    this.output = output;
  }

  /** Reads the clocks once for the requests that arrived together. */
  public void beginRun() {
    keyspace.setTime(node.host().clock().wallMs());
    session.activeAtMs = node.host().clock().monotonicMs();
  }

  /** Returns false if the command must wait for a merge, and be given again after that. */
  public boolean run(Bytes[] request) {
    words = request;
    Session.Muting muting = session.muting;
    long looks = keyspace.looks();
    muted = session.muting != Session.Muting.NONE;
    if (session.muting == Session.Muting.NEXT) {
      session.muting = Session.Muting.NONE;
    }
    Replica replica = keyspace.replica();
    int replyStart = output.size();
    try {
      dispatch();
      if (replica.endRecord()) {
        session.lastWrite = replica.clock().get(replica.origin());
      }
    } catch (SweepPending pending) {
      replica.abortRecord();
      output.truncate(replyStart);
      session.muting = muting;
      session.block(new Blocked(Long.MAX_VALUE, true, pending::isOver, unused -> {}), true);
      return false;
    } catch (RuntimeException problem) {
      replica.abortRecord();
      output.truncate(replyStart);
      reply.error(describe(problem));
    }
    if (muted) {
      output.truncate(replyStart);
    }
    if (keyspace.looks() != looks) {
      noteSeen(replica);
    }
    // The words are views that would keep a large, emptied input buffer alive.
    Arrays.fill(words, Bytes.EMPTY);
    return true;
  }

  /** The number of words, the command's name included. */
  int count() {
    return words.length;
  }

  Bytes arg(int index) {
    return words[index];
  }

  /** Whether the argument is this lower-case word, in any case. */
  boolean is(int index, String word) {
    return isWord(words[index], word);
  }

  /** The start of an argument, for an error message. */
  String quote(int index) {
    return words[index].slice(0, Math.min(words[index].length(), MAX_QUOTED_BYTES)).toString();
  }

  String commandName() {
    return session.lastCommand;
  }

  long integer(int index) {
    return integer(index, Long.MIN_VALUE, "value is not an integer or out of range");
  }

  long integer(int index, long least, String otherwise) {
    Long value = Integers.parse(words[index]);
    if (value == null || value < least) {
      throw CommandException.error(otherwise);
    }
    return value;
  }

  Key key(int index) {
    return keyspace.key(words[index]);
  }

  /** The key, which must be of this type or not exist. */
  Key key(int index, CellKind type) {
    Key key = key(index);
    CellKind actual = key.type();
    if (actual != null && actual != type) {
      throw new CommandException(
          "WRONGTYPE Operation against a key holding the wrong kind of value");
    }
    return key;
  }

  void requirePairsFrom(int index) {
    if ((count() - index) % 2 != 0) {
      throw CommandException.wrongArity(commandName());
    }
  }

  /** Replies later, once the wait is over. */
  void block(Blocked until) {
    session.block(until, muted);
  }

  /**
   * Replies {@code OK} once the jobs are done, or gives the reason of a failure after the prefix.
   *
   * @param surelyEnd if not, they are called off when the client stops sending
   */
  void await(boolean surelyEnd, String prefix, Job... jobs) {
    block(Blocked.onJobs(surelyEnd, prefix, List.of(jobs)));
  }

  long timeoutMs(int index) {
    long timeoutMs = integer(index, Long.MIN_VALUE, "timeout is not an integer or out of range");
    if (timeoutMs < 0) {
      throw CommandException.error("timeout is negative");
    }
    if (timeoutMs > Long.MAX_VALUE - keyspace.nowMs()) {
      throw CommandException.error("timeout is out of range");
    }
    return timeoutMs;
  }

  /** On the monotonic clock. */
  long deadlineAfter(long timeoutMs) {
    long nowMs = node.host().clock().monotonicMs();
    return nowMs + timeoutMs < nowMs ? Long.MAX_VALUE : nowMs + timeoutMs;
  }

  void setMuted(boolean muted) {
    this.muted = muted;
  }

  void runSubcommand() {
    Command command = CommandTable.find(Bytes.of(commandName() + "|" + quote(1)));
    if (command == null) {
      throw CommandException.error(
          "unknown subcommand '"
              + quote(1)
              + "'. Try "
              + commandName().toUpperCase(Locale.ROOT)
              + " HELP.");
    }
    invoke(command);
  }

  static boolean isWord(Bytes text, String lowerCase) {
    if (text.length() != lowerCase.length()) {
      return false;
    }
    for (int i = 0; i < text.length(); i++) {
      int letter = text.at(i);
      if ((letter >= 'A' && letter <= 'Z' ? letter | 0x20 : letter) != lowerCase.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  private void noteSeen(Replica replica) {
    session.see(replica);
    VersionVector ahead = keyspace.takeLookedAhead();
    if (ahead != null) {
      session.seeElsewhere(ahead);
    }
  }

  private void dispatch() {
    Command command = CommandTable.find(words[0]);
    if (command != null && command.name().indexOf('|') < 0) {
      node.commandsRun++;
      invoke(command);
    } else if (is(0, "post") || is(0, "host:")) {
      // A web page can make a browser send HTTP here, with commands in the body.
      session.close();
    } else {
      StringBuilder arguments = new StringBuilder();
      for (int i = 1; i < count() && arguments.length() < MAX_QUOTED_BYTES; i++) {
        String argument = quote(i);
        int room = Math.min(argument.length(), MAX_QUOTED_BYTES - arguments.length());
        arguments.append('\'').append(argument, 0, room).append("' ");
      }
      throw CommandException.error(
          "unknown command '" + quote(0) + "', with args beginning with: " + arguments);
    }
  }

  private void invoke(Command command) {
    session.lastCommand = command.name();
    if (!command.accepts(words.length)) {
      throw CommandException.wrongArity(command.name());
    }
    if (!node.folder().isComplete() && command.outcome() != Outcome.ANY_TIME) {
      throw new CommandException("LOADING Anabranch is loading its first copy from the cluster");
    }
    String refusal = node.folder().health().refusal();
    if (refusal != null && command.outcome().writes()) {
      throw new CommandException(
          "MISCONF Errors writing to the log, so writes are refused until the disk recovers: "
              + refusal);
    }
    if (command.outcome().writes() && node.cluster().self().isRetiring()) {
      throw new CommandException(
          "READONLY This node is leaving its cluster, or has left; write to another member");
    }
    command.handler().accept(this);
  }

  private String describe(RuntimeException problem) {
    if (problem instanceof CommandException) {
      return String.valueOf(problem.getMessage());
    }
    if (problem instanceof TooLargeException) {
      return "ERR the command's reply or its changes would take " + problem.getMessage();
    }
    node.host().events().defect("The command " + commandName() + " failed", problem);
    return "ERR internal error; the command changed nothing, and the server's log has the cause";
  }
}
