package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.Work;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.strict.Request;
import io.anabranch.engine.strict.StrictShard;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.IntConsumer;

/**
 * Clients' commands in strict scopes. Most leave a gap for their reply, so that a pipeline shares
 * one round. Those whose outcome changes their connection wait, and are given again.
 */
final class StrictCalls {

  private static final Request.Guard UNGUARDED = isChanged -> null;

  /**
   * What a command that waits has submitted. A blocking pop gives up at a time of the monotonic
   * clock.
   */
  private record Submitted(Request request, long givesUpAtMs, long invalidationsBefore) {}

  /** The shards' parts of a {@code FLUSHALL}. */
  private record Flushing(List<Request> requests) {}

  private static final long NOT_WAITING = Long.MIN_VALUE;

  private StrictCalls() {}

  /**
   * Answers a command whose request is over, whatever has changed at this node since; returns
   * whether it has.
   */
  static boolean conclude(Call call, Command command) {
    Performer.Result result =
        call.session.awaited instanceof Submitted submitted ? submitted.request.result() : null;
    if (result == null
        || result.waits() != null
        || (command.name().equals("watch") && !result.isVoid())) {
      return false;
    }
    if (command.name().equals("exec")) {
      invalidateAgain(call);
      call.session.transaction.end();
    }
    if (!call.isMuted()) {
      call.session.outbox.leaveGap().fill(result.reply());
    }
    return true;
  }

  static Verdict take(Call call, Command command) {
    Session session = call.session;
    Shard shard = call.node.folder().shard(call.shardId());
    call.node.admission().check(command, shard.replica());
    if (isFull(session)) {
      return Verdict.waitUntil(() -> !isFull(session));
    }
    if (command.name().equals("watch")) {
      // Afterwards this replica has all that was written before.
      return session.awaited instanceof Submitted || session.transaction.isOpen()
          ? Verdict.RUN
          : await(
              call, submit(call, shard, Works.NOTHING, false, UNGUARDED, reply -> {}), NOT_WAITING);
    }
    if (command.is(Command.Trait.BLOCKING)) {
      return pop(call, command, shard);
    }
    Work work = Works.of(call, command);
    boolean mayWrite = Admission.mayWrite(command, session.transaction);
    if (work.isTransaction() && !session.transaction.watches().isEmpty()) {
      return await(
          call, submit(call, shard, work, mayWrite, watching(call), reply -> {}), NOT_WAITING);
    }
    if (work.isTransaction()) {
      session.transaction.end();
    }
    submit(
        call,
        shard,
        work,
        mayWrite,
        UNGUARDED,
        call.isMuted() ? reply -> {} : session.outbox.leaveGap()::fill);

    return Verdict.TAKEN;
  }

  /** Empties these shards; throws {@link Postponed} until that is agreed. */
  static void flush(Call call, List<Shard> shards) {
    Flushing flushing =
        call.session.awaited instanceof Flushing begun
            ? begun
            : new Flushing(
                shards.stream()
                    .map(
                        shard ->
                            submit(call, shard, Works.flush(call), true, UNGUARDED, reply -> {}))
                    .toList());
    call.session.awaited = flushing;
    if (!flushing.requests.stream().allMatch(Request::isOver)) {
      throw new Postponed(() -> flushing.requests.stream().allMatch(Request::isOver));
    }
    flushing.requests.forEach(
        request -> Works.throwIfRefused(Objects.requireNonNull(request.result())));
  }

  /**
   * What a transaction has read may have changed, and its client been told so, before this reply.
   */
  private static void invalidateAgain(Call call) {
    Session session = call.session;
    if (session.awaited instanceof Submitted submitted
        && submitted.invalidationsBefore != session.invalidations
        && call.node.changes().tracking.remembersReads(session)) {
      for (Transaction.Queued each : session.transaction.queued()) {
        Locator.keysOf(each.command(), each.words())
            .forEach(key -> call.node.changes().tracking.invalidateFor(session, key));
      }
    }
  }

  /** Tries again whenever this node's replica has something to take. */
  private static Verdict pop(Call call, Command command, Shard shard) {
    long givesUpAtMs = NOT_WAITING;
    if (call.session.awaited instanceof Submitted tried) {
      Performer.Wait wait =
          Objects.requireNonNull(Objects.requireNonNull(tried.request.result()).waits());
      long untilMs =
          tried.givesUpAtMs != NOT_WAITING
              ? tried.givesUpAtMs
              : wait.timeoutMs() == 0 ? Long.MAX_VALUE : call.deadlineAfter(wait.timeoutMs());
      if (call.deadlineAfter(0) >= untilMs) {
        call.reply.nilArray();
        return Verdict.TAKEN;
      }
      if (!isWorthTrying(call, shard, wait)) {
        call.session.awaited = new Submitted(tried.request, untilMs, tried.invalidationsBefore);
        return Verdict.waitUntil(
            (Verdict.Endless)
                () -> call.deadlineAfter(0) >= untilMs || isWorthTrying(call, shard, wait));
      }
      givesUpAtMs = untilMs;
    }
    return await(
        call,
        submit(call, shard, Works.of(call, command), true, UNGUARDED, reply -> {}),
        givesUpAtMs);
  }

  private static boolean isWorthTrying(Call call, Shard shard, Performer.Wait wait) {
    Self self = call.node.cluster().self();
    // Where nothing can come any more, the next try is forwarded or gives the error.
    return shard.isDropped()
        || shard.isExcluded()
        || self.isRetiring()
        || self.isOut()
        || Locator.shardOf(call.node.router().scopes().placeOf(wait.keys().get(0))) != shard.id()
        || (!shard.replica().isSweeping()
            && wait.keys().stream()
                .anyMatch(
                    key ->
                        (shard.replica().find(call.storedName(key)).types() & wait.kind().bit())
                            != 0));
  }

  private static Request.Guard watching(Call call) {
    Transaction transaction = call.session.transaction;
    Performer.Result aborted = Performer.Result.of(call.reply.protocol() == 2 ? "*-1" : "_");
    return isChanged -> {
      try {
        return call.session.hasEnded()
                || transaction.isSpoiled()
                || transaction.watches().stream()
                    .anyMatch(watch -> isChanged.test(call.storedName(watch.key)))
            ? aborted
            : null;
      } catch (Postponed merging) {
        return aborted;
      }
    };
  }

  private static boolean isFull(Session session) {
    return session.window.isFull(session.openRequests, session.openRequestBytes);
  }

  private static Verdict await(Call call, Request request, long givesUpAtMs) {
    call.session.awaited = new Submitted(request, givesUpAtMs, call.session.invalidations);
    return Verdict.waitUntil(request::isOver);
  }

  private static Request submit(
      Call call,
      Shard shard,
      Work work,
      boolean mayWrite,
      Request.Guard guard,
      Consumer<Bytes> answer) {
    Node node = call.node;
    Session session = call.session;
    Replica replica = shard.replica();
    long bytes = work.bytes();
    IntConsumer ended =
        replyBytes -> {
          session.countRequest(-1, -bytes);
          if (!mayWrite) {
            session.window.readEnded(replyBytes);
          }
        };
    Request request =
        new Request(
            work,
            mayWrite,
            guard,
            node.changes().tracking.onBehalfOf(session, node.serial().performer()),
            result -> {
              ended.accept(result.reply().length());
              session.wake();
              session.trail.see(replica);
              if (result.wrote()) {
                session.trail.write(replica, replica.nextDot().counter() - 1);
              }
              answer.accept(result.reply());
              Works.publish(node, session, result);
            });
    StrictShard strict = node.serial().strict(shard.id());
    strict.submit(request);
    session.countRequest(1, bytes);
    if (!mayWrite) {
      session.window.readBegun();
    }
    node.turn()
        .onRollBack(
            () -> {
              strict.withdraw(request);
              ended.accept(0);
            });
    return request;
  }
}
