package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.relay.Errand;
import io.anabranch.engine.relay.Watching;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyReader;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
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
    if (command.is(Command.Trait.BLOCKING)) {
      return pop(call, command, shard);
    }
    return command.name().equals("exec")
        ? exec(call, shard, null)
        : send(call, errandFor(call, command, shard));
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
    return send(call, errandFor(call, command, shard).within(watching, true, OK));
  }

  /** An {@code AB.COMMIT} goes where the connection's last tentative write went. */
  static Verdict commit(Call call, Command command, Watching ticket) {
    return send(call, errandFor(call, command, ticket.shard()).within(ticket, false, NO_TICKET));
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
    if (transaction.watches().stream().anyMatch(Watch::wasWritten)) {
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
      keys.addAll(Locator.keysOf(each.command(), each.words()));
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
            delivery(call, toClient(call), writes, keys));
    transaction.forgetRemote();
    leaveTicket(call, shard, writes, errand);
    transaction.end();
    add(
        call.node,
        call.session,
        watching == null ? errand : errand.within(watching, false, aborted));
    return Verdict.TAKEN;
  }

  private static Errand errandFor(Call call, Command command, int shard) {
    return errandFor(call, command, shard, () -> toClient(call));
  }

  /** It asks for {@code toClient} only once the command can no longer be refused. */
  private static Errand errandFor(
      Call call, Command command, int shard, Supplier<Consumer<Bytes>> toClient) {

    ByteWriter out = new ByteWriter();
    new Reply(out).array(Portable.wordsOf(call, command, call.args(0)));
    boolean writes = Admission.mayWrite(command);
    Errand.Kind kind =
        writes
            ? Errand.Kind.WRITE
            : command.name().startsWith("ab.") ? Errand.Kind.SLOW_READ : Errand.Kind.READ;
    boolean isCached =
        (writes && call.node.cache() != null) || (mayRead(command) && isUntrackable(call));
    List<Bytes> keys = isCached ? Locator.keysOf(command, call.args(0)) : List.of();
    Errand errand =
        new Errand(
            shard,
            kind,
            out.view(),
            1,
            Tunneling.greetingOf(call.session),
            delivery(call, toClient.get(), writes, keys));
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

  /** It leaves no gap while it waits, since messages for the client would be stuck behind that. */
  private static Verdict pop(Call call, Command command, int shard) {
    List<Bytes> replies = new ArrayList<>();
    Session session = call.session;
    boolean isMuted = call.isMuted();
    Errand errand = errandFor(call, command, shard, () -> replies::add);
    session.holdUntil(
        () -> {
          if (errand.isOver() && !isMuted && !replies.isEmpty()) {
            session.outbox.leaveGap().fill(replies.remove(0));
          }
          return errand.isOver();
        },
        false);
    return send(call, errand);
  }

  private static Verdict send(Call call, Errand errand) {
    add(call.node, call.session, errand);
    return Verdict.TAKEN;
  }

  private static Consumer<Bytes> toClient(Call call) {
    return call.isMuted() ? reply -> {} : call.session.outbox.leaveGap()::fill;
  }

  /**
   * Has the reply go to the client, and then outdates the copies of its keys that nothing else
   * would.
   */
  private static Consumer<Bytes> delivery(
      Call call, Consumer<Bytes> toClient, boolean writes, List<Bytes> keys) {
    List<Bytes> kept = keys.stream().map(Bytes::copy).toList();
    Cache cache = call.node.cache();
    Consumer<Bytes> delivery =
        cache != null && writes ? toClient.andThen(reply -> kept.forEach(cache::forget)) : toClient;
    if (!isUntrackable(call)) {
      return delivery;
    }
    Tracking tracking = call.node.changes().tracking;
    Session session = call.session;
    return delivery.andThen(reply -> kept.forEach(key -> tracking.invalidateFor(session, key)));
  }

  /** Whether the client would cache what it reads, and no holder would say when that changes. */
  static boolean isUntrackable(Call call) {
    return call.node.changes().tracking.remembersReads(call.session)
        && !call.node.folder().format().allows(Feature.TUNNEL_PUSHES);
  }

  private static boolean mayRead(Command command) {
    return command.outcome() == Outcome.READS || command.outcome() == Outcome.RUNS;
  }

  private static void add(Node node, Session session, Errand errand) {
    Tracking.Options options = session.cachingHinted ? node.changes().tracking.of(session) : null;
    if (options != null) {
      errand.hint(
          ReplyReader.request(
              List.of("client", "caching", options.flags().contains("optin") ? "yes" : "no")));
    }
    session.relay.add(errand);
    node.commandsForwarded++;
    node.turn().onUndo(() -> session.relay.withdraw(errand));
  }
}
