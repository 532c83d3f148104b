package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.script.Scripts;
import java.util.Arrays;
import java.util.Locale;

/** Lua scripts. One runs here alone, and other nodes get its effects as one record. */
final class ScriptCommands {
  private static final int SHA_DIGITS = 40;

  /** A script's writes and messages are held until it ends, so they get a connection's limit. */
  private static final class Allowance {
    private final long limitBytes;
    private long spentBytes;

    Allowance(long limitBytes) {
      this.limitBytes = limitBytes;
    }

    void spend(Bytes[] words) {
      for (Bytes word : words) {
        spentBytes += word.length();
      }
      if (spentBytes > limitBytes) {
        throw new TooLargeException(limitBytes);
      }
    }
  }

  private ScriptCommands() {}

  static void eval(Call call, boolean bySha, boolean readOnly) {
    if (bySha && call.arg(1).length() != SHA_DIGITS) {
      throw noScript();
    }
    long keys = call.integer(2);
    if (keys < 0 || keys > call.count() - 3) {
      throw CommandException.error(
          keys < 0
              ? "Number of keys can't be negative"
              : "Number of keys can't be greater than number of args");
    }
    Scripts scripts = call.node.scripts();
    String sha = bySha ? shaAt(call, 1) : scripts.loadForEval(call.arg(1));
    if (!scripts.exists(sha)) {
      throw noScript();
    }
    boolean mayWrite = !readOnly && !scripts.declaresNoWrites(sha);
    ByteWriter output = new ByteWriter(call.node.settings().limits().bufferBytes());
    Call inner = new Call(call.node, call.session, new Reply(output), output);
    Allowance allowance = new Allowance(call.node.settings().limits().bufferBytes());
    int firstArgument = 3 + (int) keys;
    call.reply.raw(
        scripts.run(
            sha,
            call.args(0).subList(3, firstArgument),
            call.args(firstArgument),
            call.reply.protocol(),
            (words, protocol) -> {
              output.clear();
              inner.reply.setProtocol(protocol);
              runFromScript(inner, words, mayWrite, allowance);
              return output.view();
            }));
  }

  static void load(Call call) {
    call.reply.bulk(call.node.scripts().load(call.arg(2)));
  }

  static void exists(Call call) {
    call.reply.array(call.count() - 2L);
    for (int i = 2; i < call.count(); i++) {
      call.reply.flag(call.node.scripts().exists(shaAt(call, i)));
    }
  }

  static void flush(Call call) {
    if (call.count() > 3 || (call.count() == 3 && !call.is(2, "sync") && !call.is(2, "async"))) {
      throw CommandException.error("SCRIPT FLUSH only support SYNC|ASYNC option");
    }
    call.node.scripts().flush();
    call.reply.ok();
  }

  private static void runFromScript(
      Call inner, Bytes[] words, boolean mayWrite, Allowance allowance) {
    Command command = CommandTable.find(words);
    String lacking = command == null ? Unsupported.featureOf(words[0].toString()) : null;
    if (lacking != null) {
      inner.reply.error(Unsupported.refusal(words[0].toString(), lacking));
    } else if (command == null || (command.is(Command.Trait.CONTAINER) && words.length > 1)) {
      inner.reply.error("ERR Unknown Redis command called from script");
    } else if (!command.accepts(words.length)) {
      inner.reply.error("ERR Wrong number of args calling Redis command from script");
    } else if (command.is(Command.Trait.NO_SCRIPT)) {
      inner.reply.error("ERR This Redis command is not allowed from script");
    } else if (!mayWrite && Admission.mayWrite(command)) {
      inner.reply.error("ERR Write commands are not allowed from read-only scripts.");
    } else {
      if (Admission.mayWrite(command)) {
        allowance.spend(words);
      }
      inner.runNested(command, Arrays.asList(words));
    }
  }

  private static String shaAt(Call call, int index) {
    return call.quote(index).toLowerCase(Locale.ROOT);
  }

  private static CommandException noScript() {
    return new CommandException("NOSCRIPT No matching script. Please use EVAL.");
  }
}
