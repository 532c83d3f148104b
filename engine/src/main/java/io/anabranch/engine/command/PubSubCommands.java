package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.serial.Performer;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Publishing and subscribing. */
final class PubSubCommands {
  private static final Pattern PUBLISH = Pattern.compile("publish", Pattern.CASE_INSENSITIVE);

  private PubSubCommands() {}

  /** Replies with the number of subscriptions at this node. */
  static void publish(Call call) {
    Bytes channel = call.arg(1).copy();
    Bytes message = call.arg(2).copy();
    if (call.performance == null) {
      publish(call.node, call.session, channel, message);
      call.reply.integer(call.node.pubSub().subscriptionsTo(channel));
    } else {
      call.performance.messages.add(new Performer.Message(channel, message));
      call.reply.integer(0);
    }
  }

  /**
   * Sends a message once the turn is committed. A holder hands it back to the node that forwards,
   * which alone knows the connection's other writes and messages.
   */
  static void publish(Node node, Session session, Bytes channel, Bytes message) {
    if (session.isTunnel() && node.folder().format().allows(Feature.TUNNEL_PUSHES)) {
      List<Bytes> items = List.of(Bytes.of(HolderPushes.PUBLISHED), channel, message);
      node.turn()
          .onCommit(
              () ->
                  Tunneling.push(
                      session,
                      reply -> {
                        reply.push(items.size());
                        items.forEach(reply::bulk);
                      }));
    } else {
      node.turn()
          .onCommit(
              () ->
                  node.cluster()
                      .broadcasts()
                      .publish(session.publisher(), session.trail.takeWrites(), channel, message));
    }
  }

  /**
   * Whether the command may publish, and so must not overlap the connection's earlier commands. Of
   * a script, only its text and its arguments can tell.
   */
  static boolean mayPublish(Call call, Command command) {
    return command.outcome() == Outcome.RUNS
        && (command.keys().areNone()
            ? call.session.transaction.queued().stream()
                .anyMatch(each -> mayPublish(call, each.command(), each.words()))
            : mayPublish(call, command, call.args(0)));
  }

  private static boolean mayPublish(Call call, Command command, List<Bytes> words) {
    if (command.outcome() != Outcome.RUNS) {
      return command.outcome() == Outcome.PUBLISHES;
    }
    Bytes source = call.node.scripts().sourceOf(words.get(1).toString());
    return (source != null && namesPublish(source))
        || words.stream().anyMatch(PubSubCommands::namesPublish);
  }

  private static boolean namesPublish(Bytes text) {
    return PUBLISH.matcher(text.toString()).find();
  }

  static void subscribe(Call call, PubSub.Kind kind) {
    call.takeRegistrations(call.args(1));
    for (int i = 1; i < call.count(); i++) {
      call.node.pubSub().set(call.session, kind, call.arg(i), true);
      confirm(call, call.arg(i));
    }
  }

  static void unsubscribe(Call call, PubSub.Kind kind) {
    List<Bytes> names =
        call.count() > 1 ? call.args(1) : List.copyOf(call.session.subscriptions(kind));
    for (Bytes name : names) {
      call.node.pubSub().set(call.session, kind, name, false);
      confirm(call, name);
    }
    if (names.isEmpty()) {
      confirm(call, null);
    }
  }

  static void channels(Call call) {
    if (call.count() > 3) {
      throw call.wrongSubcommandUse();
    }
    Glob glob = call.count() == 3 ? new Glob(call.arg(2)) : Glob.ANY;
    call.reply.array(
        call.node.pubSub().all(PubSub.Kind.CHANNEL).names().stream()
            .filter(glob::matches)
            .toList());
  }

  static void numsub(Call call) {
    call.reply.array(2L * (call.count() - 2));
    for (Bytes channel : call.args(2)) {
      call.reply.bulk(channel);
      call.reply.integer(call.node.pubSub().all(PubSub.Kind.CHANNEL).of(channel).size());
    }
  }

  static void numpat(Call call) {
    call.reply.integer(call.node.pubSub().all(PubSub.Kind.PATTERN).names().size());
  }

  private static void confirm(Call call, @Nullable Bytes name) {
    call.reply.push(3);
    call.reply.bulk(call.commandName());
    call.reply.bulk(name);
    call.reply.integer(call.session.subscriptionCount());
  }
}
