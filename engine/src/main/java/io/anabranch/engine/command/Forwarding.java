package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.relay.Errand;
import io.anabranch.engine.relay.Watching;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyReader;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns commands into errands for the holders of their shards. */
final class Forwarding {
  private static final Bytes OK = Bytes.of("+OK\r\n");

  private static final Bytes NO_TICKET =
      Bytes.of(
          "-UNCERTAIN The holder that took this connection's last write is out of reach, and its reply with it\r\n");

  private Forwarding() {}

  static Verdict forward(Call call, Command command, int shard) {
    if (command.name().equals("watch")) {
      return withinWatch(call, command, shard, call.session.transaction.watchRemotely(shard));
    }
    return command.name().equals("exec")
        ? exec(call, shard, null)
        : send(call, command, errandFor(call, command, shard));
  }

  /** A {@code WATCH} or an {@code EXEC} of a connection that watches keys elsewhere. */
  static Verdict withinWatch(Call call, Command command, int shard, Watching watching) {
    if (shard != Locator.NONE && shard != watching.shard()) {
      throw Locator.crossSlot();
    }
    if (command.name().equals("exec")) {
      return exec(call, watching.shard(), watching);
    }
    if (call.session.transaction.isOpen()) {
      throw CommandException.error("WATCH inside MULTI is not allowed");
    }
    return send(call, command, errandFor(call, command, shard).within(watching, true, OK));
  }

  /** An {@code AB.COMMIT} goes where the connection's last tentative write went. */
  static Verdict commit(Call call, Command command, Watching ticket) {
    return send(
        call, command, errandFor(call, command, ticket.shard()).within(ticket, false, NO_TICKET));
  }

  /** Ends a watch at its holder; nobody gets the reply. */
  static void unwatch(Node node, Session session, Watching watching) {
    Errand errand =
        new Errand(
            watching.shard(),
            Errand.Kind.READ,
            ReplyReader.request(List.of("unwatch")),
            1,
            Tunneling.greetingOf(session),
            reply -> {});
    add(node, session, errand.within(watching, false, OK));
  }

  /** An errand whose reply goes to {@code done}, and not to the client. */
  static Errand ask(
      Call call, int shard, Errand.Kind kind, List<Bytes> words, Consumer<Bytes> done) {
    ByteWriter out = new ByteWriter();
    new Reply(out).array(words);
    Errand errand =
        new Errand(shard, kind, out.view(), 1, Tunneling.greetingOf(call.session), done);
    add(call.node, call.session, errand);
    return errand;
  }

  private static Verdict exec(Call call, int shard, @Nullable Watching watching) {
    Transaction transaction = call.session.transaction;
    List<Transaction.Queued> queued = transaction.queued();
    Bytes aborted = Bytes.of(call.reply.protocol() == 2 ? "*-1\r\n" : "_\r\n");
    if (transaction.hasFailed()) {
      call.bind(call.node.keyspace(), Locator.NONE);
      return Verdict.RUN;
    }
    if (transaction.watches().stream().anyMatch(watch -> watch.spoiled)) {
      transaction.end();
      call.reply.raw(aborted);
      return Verdict.TAKEN;
    }
    if (!transaction.watches().isEmpty()) {
      throw Locator.crossSlot();
    }
    ByteWriter out = new ByteWriter().write(ReplyReader.request(List.of("multi")));
    List<Bytes> keys = new ArrayList<>();
    for (Transaction.Queued each : queued) {
      new Reply(out).array(Portable.wordsOf(call, each));
      keys.addAll(each.command().keysIn(each.words()));
    }
    out.write(ReplyReader.request(List.of("exec")));
    boolean writes = queued.stream().anyMatch(each -> Admission.mayWrite(each.command()));
    Errand errand =
        new Errand(
            shard,
            writes ? Errand.Kind.WRITE : Errand.Kind.READ,
            out.view(),
            queued.size() + 2,
            Tunneling.greetingOf(call.session),
            delivery(call, writes, keys));
    transaction.forgetRemote();
    leaveTicket(call, shard, writes, errand);
    transaction.end();
    add(
        call.node,
        call.session,
        watching == null ? errand : errand.within(watching, false, aborted));
    call.node.changes().tracking.noteUntrackable(call.session, keys);
    return Verdict.TAKEN;
  }

  private static Errand errandFor(Call call, Command command, int shard) {

    ByteWriter out = new ByteWriter();
    new Reply(out).array(Portable.wordsOf(call, command, call.args(0)));
    boolean writes = Admission.mayWrite(command);
    Errand.Kind kind =
        writes
            ? Errand.Kind.WRITE
            : command.name().startsWith("ab.") ? Errand.Kind.SLOW_READ : Errand.Kind.READ;
    List<Bytes> keys =
        writes && call.node.cache() != null ? command.keysIn(call.args(0)) : List.of();
    Errand errand =
        new Errand(
            shard,
            kind,
            out.view(),
            1,
            Tunneling.greetingOf(call.session),
            delivery(call, writes, keys));
    leaveTicket(call, shard, writes, errand);
    return errand;
  }

  private static void leaveTicket(Call call, int shard, boolean writes, Errand errand) {
    if (writes && ShardIds.mode(shard) == Mode.ORDERED) {
      Watching ticket = new Watching(shard);
      errand.leaving(ticket);
      OrderedCalls.remember(call, new OrderedCalls.Last(null, () -> {}, ticket));
    }
  }

  private static Verdict send(Call call, Command command, Errand errand) {
    add(call.node, call.session, errand);
    if (command.is(Command.Trait.BLOCKING)) {
      call.session.holdUntil(errand::isOver, false);
    }
    if (command.outcome() == Outcome.READS && call.node.changes().tracking.isOn()) {
      call.node.changes().tracking.noteUntrackable(call.session, command.keysIn(call.args(0)));
    }
    return Verdict.TAKEN;
  }

  private static Consumer<Bytes> delivery(Call call, boolean writes, List<Bytes> keys) {
    Consumer<Bytes> toClient = call.isMuted() ? reply -> {} : call.session.outbox.leaveGap()::fill;
    Cache cache = call.node.cache();
    if (cache == null || !writes) {
      return toClient;
    }
    List<Bytes> written = keys.stream().map(Bytes::copy).toList();
    return toClient.andThen(reply -> written.forEach(cache::forget));
  }

  private static void add(Node node, Session session, Errand errand) {
    session.relay.add(errand);
    node.commandsForwarded++;
    node.turn().onUndo(() -> session.relay.withdraw(errand));
  }
}
