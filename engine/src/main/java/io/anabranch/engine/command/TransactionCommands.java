package io.anabranch.engine.command;

import java.util.List;

/** {@code MULTI} and its kin. A transaction is one record, so every node sees all of it or none. */
final class TransactionCommands {
  private TransactionCommands() {}

  static void multi(Call call) {
    if (call.session.transaction.isOpen()) {
      throw CommandException.error("MULTI calls can not be nested");
    }
    call.session.transaction.begin();
    call.reply.ok();
  }

  static void discard(Call call) {
    open(call, "DISCARD").end();
    call.reply.ok();
  }

  static void exec(Call call) {
    Transaction transaction = open(call, "EXEC");
    List<Transaction.Queued> queued = transaction.queued();
    boolean failed = transaction.hasFailed();
    boolean spoiled = transaction.isSpoiled();
    transaction.end();
    if (failed) {
      call.reply.error("EXECABORT Transaction discarded because of previous errors.");
    } else if (spoiled) {
      call.reply.nilArray();
    } else {
      call.reply.array(queued.size());
      queued.forEach(each -> call.runNested(each.command(), each.words()));
    }
  }

  static void watch(Call call) {
    if (call.session.transaction.isOpen()) {
      throw CommandException.error("WATCH inside MULTI is not allowed");
    }
    call.takeRegistrations(call.args(1));
    call.args(1).forEach(key -> call.session.transaction.watch(key, call.otherKey(key)));
    call.reply.ok();
  }

  static void unwatch(Call call) {
    call.session.transaction.unwatch();
    call.reply.ok();
  }

  private static Transaction open(Call call, String name) {
    if (!call.session.transaction.isOpen()) {
      throw CommandException.error(name + " without MULTI");
    }
    return call.session.transaction;
  }
}
