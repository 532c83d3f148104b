package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Glob;
import io.anabranch.engine.serial.Performer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Publishing and subscribing. */
final class PubSubCommands {
  private PubSubCommands() {}

  /**
   * Counts the subscribers at this node; other nodes get the message once the turn is committed.
   */
  static void publish(Call call) {
    Bytes channel = call.arg(1).copy();
    Bytes message = call.arg(2).copy();
    if (call.performance == null) {
      call.reply.integer(publish(call.node, channel, message));
    } else {
      call.performance.messages.add(new Performer.Message(channel, message));
      call.reply.integer(0);
    }
  }

  static int publish(Node node, Bytes channel, Bytes message) {
    node.turn().onCommit(() -> node.cluster().publish(channel, message));
    return node.pubSub().publish(channel, message);
  }

  static void subscribe(Call call, PubSub.Kind kind) {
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
