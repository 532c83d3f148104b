package io.anabranch.engine.command;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.script.Scripts;
import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Lua scripts. One runs here alone, and other nodes get its effects as one record. */
final class ScriptCommands {
  private static final int SHA_DIGITS = 40;

  /**
   * A script's writes and messages are held until it ends, so they get a connection's limit. The
   * limit on a record cannot stand in: messages are in no record, and it fails only one command,
   * which the script may catch. Nor can this stand in for that, since it counts requests, and a
   * short one may copy a large key.
   */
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

  /** The commands of one run of a script. */
  private static final class Run implements Scripts.Caller {
    private final ByteWriter output;
    private final Call inner;
    private final Allowance allowance;
    private final boolean mayWrite;

    Run(Call call, boolean mayWrite) {
      long limitBytes = call.node.settings().limits().bufferBytes();
      this.output = new ByteWriter(limitBytes);
      this.inner = new Runner(call.node, call.session, new Reply(output), call.random);
      this.allowance = new Allowance(limitBytes);
      inner.bindLike(call);
      this.mayWrite = mayWrite;
    }

    @Override
    public Bytes call(Bytes[] words, int protocol) {
      output.clear();
      inner.reply.setProtocol(protocol);
      Command command = CommandTable.find(words);
      String refusal = refusal(command, words);
      if (refusal != null) {
        inner.reply.error(refusal);
        return output.view();
      }
      if (Admission.mayWrite(Objects.requireNonNull(command))) {
        allowance.spend(words);
      }
      inner.runNested(command, Arrays.asList(words));
      return output.view();
    }

    @Override
    public @Nullable Integer seed() {
      return inner.performance == null || inner.performance.occasion.chance() == null
          ? null
          : inner.random.nextInt();
    }

    @Override
    public boolean permits(Bytes[] words) {
      Command command = CommandTable.find(words);
      return command != null
          && command.accepts(words.length)
          && inner.session.denial(command, words) == null;
    }

    private @Nullable String refusal(@Nullable Command command, Bytes[] words) {
      String lacking = command == null ? Unsupported.featureOf(words[0].toString()) : null;
      if (lacking != null) {
        return Unsupported.refusal(words[0].toString(), lacking);
      }
      if (command == null || (command.is(Command.Trait.CONTAINER) && words.length > 1)) {
        return "ERR Unknown Redis command called from script";
      }
      if (!command.accepts(words.length)) {
        return "ERR Wrong number of args calling Redis command from script";
      }
      if (command.is(Command.Trait.NO_SCRIPT)) {
        return "ERR This Redis command is not allowed from script";
      }
      Denial denial = inner.session.denial(command, words);
      if (denial != null) {
        inner.node.denials().note(inner, denial, "lua", inner.session.userName());
        return denial.forScript();
      }
      return !mayWrite && Admission.mayWrite(command)
          ? "ERR Write commands are not allowed from read-only scripts."
          : null;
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
    int firstArgument = 3 + (int) keys;
    call.reply.raw(
        scripts.run(
            sha,
            call.args(0).subList(3, firstArgument),
            call.args(firstArgument),
            call.reply.protocol(),
            new Run(call, mayWrite)));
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

  private static String shaAt(Call call, int index) {
    return call.quote(index).toLowerCase(Locale.ROOT);
  }

  private static CommandException noScript() {
    return new CommandException("NOSCRIPT No matching script. Please use EVAL.");
  }
}
