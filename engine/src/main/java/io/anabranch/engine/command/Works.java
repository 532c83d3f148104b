package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.serial.Performer;
import io.anabranch.engine.serial.Work;
import java.util.List;

/**
 * Turns a connection's command into work that can run without it, and passes on what came of that.
 */
final class Works {
  /** It does nothing, but takes its place in the order. */
  static final Work NOTHING = new Work(List.of(), true, Bytes.EMPTY);

  private static final List<List<Bytes>> FLUSH = List.of(List.of(Bytes.of("flushall")));

  private Works() {}

  /** For {@code EXEC}, that is the queued commands. */
  static Work of(Call call, Command command) {
    if (command.name().equals(OrderedCalls.COMMITTED)) {
      return of(call, OrderedCalls.readIn(call.args(0)), call.args(1));
    }
    return of(call, command, call.args(0));
  }

  private static Work of(Call call, Command command, List<Bytes> request) {
    boolean isExec = command.name().equals("exec");
    List<List<Bytes>> commands =
        isExec
            ? call.session.transaction.queued().stream()
                .map(each -> Portable.wordsOf(call, each))
                .toList()
            : List.of(Portable.wordsOf(call, command, request));

    call.budget.take(commands.stream().mapToLong(Work::bytesOf).sum());
    return new Work(
        commands.stream().map(words -> words.stream().map(Bytes::copy).toList()).toList(),
        isExec,
        Tunneling.greetingOf(call.session));
  }

  static Work flush(Call call) {
    return new Work(FLUSH, false, Tunneling.greetingOf(call.session));
  }

  static boolean isFlush(Work work) {
    return !work.isTransaction() && work.commands().equals(FLUSH);
  }

  static void publish(Node node, Session session, Performer.Result result) {
    result
        .messages()
        .forEach(
            message -> PubSubCommands.publish(node, session, message.channel(), message.text()));
  }

  static void throwIfRefused(Performer.Result result) {
    Bytes reply = result.reply();
    if (reply.at(0) == '-') {
      throw new CommandException(reply.slice(1, reply.length() - 2).toString());
    }
  }
}
