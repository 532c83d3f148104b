package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.ordered.OrderedShard;
import io.anabranch.engine.ordered.Ticket;
import io.anabranch.engine.relay.Watching;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.Work;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Clients' commands in ordered scopes. */
final class OrderedCalls {
  /**
   * Where the final reply to a connection's last write will be: here, or at the far end of a
   * tunnel.
   */
  record Last(@Nullable Ticket ticket, Runnable release, @Nullable Watching elsewhere) {}

  static final String COMMITTED = "ab.committed";

  /** A longer one might not fit behind earlier replies, and its write can no longer be refused. */
  private static final int MAX_COPIED_REPLY_BYTES = 16 << 10;

  private OrderedCalls() {}

  /** Binds a read to the view that it is for, or else accepts the write. */
  static Verdict take(Call call, Command command) {
    if (command.name().equals(COMMITTED)) {
      return Verdict.RUN;
    }
    Node node = call.node;
    Shard shard = node.folder().shard(call.shardId());
    Transaction transaction = call.session.transaction;
    boolean isExec = command.name().equals("exec");
    Keyspace view = node.serial().shown(shard);
    if (!Admission.mayWrite(command, transaction) || (isExec && transaction.isSpoiled())) {
      call.bind(view, shard.id());
      return Verdict.RUN;
    }
    node.admission().check(command, shard.replica());
    Work work = Works.of(call, command);
    if (isExec) {
      transaction.end();
    }
    Performer.Result result = accept(call, shard, work);
    Performer.Wait wait = result.waits();
    if (wait != null) {
      call.waitForKeys(wait.keys(), wait.kind(), wait.timeoutMs());
    } else if (result.reply().length() <= MAX_COPIED_REPLY_BYTES) {
      call.reply.raw(result.reply());
    } else if (!call.isMuted()) {
      call.session.outbox.leaveGap().fill(result.reply());
    }
    return Verdict.TAKEN;
  }

  static Performer.Result accept(Call call, Shard shard, Work work) {
    Node node = call.node;
    OrderedShard ordered = node.serial().ordered(shard.id());
    Replica replica = shard.replica();
    long before = replica.nextDot().counter();
    Performer.Result result;
    if (node.admission().refusesWrites()) {
      result = ordered.read(work, node.keyspace().nowMs());
    } else {
      OrderedShard.Accepted accepted = ordered.accept(work, node.keyspace().nowMs());
      result = accepted.result();
      remember(call, new Last(accepted.ticket(), () -> ordered.release(accepted.ticket()), null));
    }
    call.session.trail.see(replica);
    if (replica.nextDot().counter() > before) {
      call.session.trail.write(replica, replica.nextDot().counter() - 1);
    }
    Works.publish(node, call.session, result);
    return result;
  }

  static void remember(Call call, Last next) {
    Session session = call.session;
    Last before = session.lastOrdered;
    session.lastOrdered = next;
    call.node
        .turn()
        .onUndo(
            () -> {
              session.lastOrdered = before;
              next.release.run();
            });
    if (before != null) {
      call.node.turn().onCommit(before.release);
    }
  }

  /** {@code AB.COMMIT}. */
  static void commit(Call call) {
    long deadlineMs = call.deadlineAfter(call.timeoutMs(1));
    Last last = call.session.lastOrdered;
    Ticket ticket = last == null ? null : last.ticket;
    if (ticket == null) {
      throw CommandException.error("this connection has made no write to an ordered scope");
    }
    call.block(
        new Blocked(
            deadlineMs,
            true,
            call.orUntilOut(ticket::isFinal),
            reply -> {
              if (ticket.isFinal()) {
                reply.raw(ticket.reply());
              } else {
                reply.error("BEHIND this connection's last write is still tentative");
              }
            }));
  }

  /** {@code AB.COMMITTED}. */
  static void committed(Call call) {
    Command read = readIn(call.args(0));
    if (!read.keys().areNone() && !call.replica.mode().isSerial()) {
      throw CommandException.error(
          "AB.COMMITTED reads the keys of an ordered scope; these have no tentative view");
    }
    call.readsCommitted = true;
    call.node.changes().tracking.hasCommittedReads |= call.node.changes().tracking.isOn();
    try {
      call.runNested(read, call.args(1));
    } finally {
      call.readsCommitted = false;
    }
  }

  /** The command that follows {@code AB.COMMITTED}. */
  static Command readIn(List<Bytes> words) {
    List<Bytes> inner = words.subList(1, words.size());
    Command command = CommandTable.find(inner);
    if (command == null
        || command.outcome() != Outcome.READS
        || !Portable.isPortable(command)
        || command.name().equals(COMMITTED)) {
      throw CommandException.error(
          "AB.COMMITTED must be followed by a command that only reads keys");
    }
    if (!command.accepts(inner.size())) {
      throw CommandException.wrongArity(command.name());
    }
    return command;
  }
}
