package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.script.Scripts;
import java.util.ArrayList;
import java.util.List;

/**
 * Requests in a form that can run apart from their connection: at a holder, or in an ordered or
 * strict shard's turn.
 */
final class Portable {
  private Portable() {}

  /**
   * Whether it means the same on another connection, and so may be part of a transaction that runs
   * there.
   */
  static boolean isPortable(Command command) {
    return !command.is(Command.Trait.NO_SCRIPT)
        || !command.keys().areNone()
        || command.name().equals("unwatch");
  }

  /** The words of a queued command, for running on another connection. */
  static List<Bytes> wordsOf(Call call, Transaction.Queued queued) {
    Command command = queued.command();
    if (!isPortable(command)) {
      throw CommandException.error(
          "'"
              + command.name()
              + "' cannot be part of a transaction on keys that are ordered, strict or held by another node");
    }
    call.authorize(command, queued.words().toArray(Bytes[]::new));
    return withScript(call, command, queued.words(), false);
  }

  /** The words of the command that is running; throws if it is a script that does not compile. */
  static List<Bytes> wordsOf(Call call, Command command, List<Bytes> request) {
    return withScript(call, command, request, true);
  }

  /** Scripts are loaded node by node, so one travels as its text. */
  private static List<Bytes> withScript(
      Call call, Command command, List<Bytes> words, boolean compiles) {
    if (!command.name().startsWith("eval")) {
      return words;
    }
    if (call.node.admission().isReadOnly() && !command.name().endsWith("_ro")) {
      throw Admission.readOnly();
    }
    Scripts scripts = call.node.scripts();
    if (!command.name().startsWith("evalsha")) {
      if (compiles) {
        scripts.loadForEval(words.get(1));
      }
      return words;
    }
    Bytes source = scripts.sourceOf(words.get(1).toString());
    if (source == null) {
      return words;
    }
    List<Bytes> spelledOut = new ArrayList<>(words);
    spelledOut.set(0, Bytes.of(command.name().replace("evalsha", "eval")));
    spelledOut.set(1, source);
    return spelledOut;
  }
}
