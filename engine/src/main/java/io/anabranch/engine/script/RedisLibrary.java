package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.number.Doubles;
import java.nio.charset.StandardCharsets;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The table {@code redis}. */
final class RedisLibrary {
  static final int MAX_LOG_LINES = 1_000;
  static final int MAX_LOG_LINE_BYTES = 1_024;

  private static final int LOG_NOTICE = 2;
  private static final int LOG_WARNING = 3;
  private static final int REPL_ALL = 3;
  private static final String NO_COMMAND =
      "ERR Please specify at least one argument for this redis lib call";
  private static final Bytes BAD_ARGUMENTS = Bytes.of("ERR wrong number or type of arguments");

  private final Events events;
  private Scripts.@Nullable Caller caller;
  private int protocol;
  private int logLines;

  RedisLibrary(Events events) {
    this.events = events;
  }

  void start(Scripts.Caller caller) {
    this.caller = caller;
    protocol = 2;
    logLines = 0;
  }

  /** The protocol that the script has chosen for its commands. */
  int protocol() {
    return protocol;
  }

  void define(Library library) {
    library.function("call", this::call);
    library.function("pcall", this::protectedCall);
    library.function("error_reply", RedisLibrary::errorReply);
    library.function("status_reply", RedisLibrary::statusReply);
    library.function("sha1hex", RedisLibrary::sha1hex);
    library.function("log", this::log);
    library.function("setresp", this::setProtocol);
    library.function("set_repl", RedisLibrary::setReplication);
    library.function("replicate_commands", call -> answer(call, true));
    library.function(
        "acl_check_cmd", call -> answer(call, Objects.requireNonNull(caller).permits(words(call))));
    library.function("breakpoint", call -> answer(call, false));
    library.function("debug", call -> 0);
    library.constant("LOG_DEBUG", 0);
    library.constant("LOG_VERBOSE", 1);
    library.constant("LOG_NOTICE", LOG_NOTICE);
    library.constant("LOG_WARNING", LOG_WARNING);
    library.constant("REPL_NONE", 0);
    library.constant("REPL_AOF", 1);
    library.constant("REPL_SLAVE", 2);
    library.constant("REPL_REPLICA", 2);
    library.constant("REPL_ALL", REPL_ALL);
    library.constant("REDIS_VERSION", "7.0.15");
    library.constant("REDIS_VERSION_NUM", 0x07000F);
  }

  private int call(LuaStack call) {
    Bytes[] words = words(call);
    call.budget().checkTime();
    Bytes reply = Objects.requireNonNull(caller).call(words, protocol);
    if (reply.at(0) == '-') {
      throw LuaError.reply(withCode(reply.toString()));
    }
    call.setTop(0);
    new ReplyToLua(call, reply).push();
    return 1;
  }

  private int protectedCall(LuaStack call) {
    try {
      return call(call);
    } catch (LuaError error) {
      call.setTop(0);
      error.push(call, "pcall");
      return 1;
    }
  }

  private static Bytes[] words(LuaStack call) {
    Bytes[] words = new Bytes[call.top()];
    if (words.length == 0) {
      throw LuaError.reply(NO_COMMAND);
    }
    long totalBytes = 0;
    for (int i = 0; i < words.length; i++) {
      words[i] =
          switch (call.type(i + 1)) {
            case LuaStack.STRING -> call.bytes(i + 1);
            case LuaStack.NUMBER ->
                Bytes.of(Doubles.format(call.number(i + 1), Doubles.EXACT_DIGITS));
            default ->
                throw LuaError.reply(
                    "ERR Lua redis lib command arguments must be strings or integers");
          };
      totalBytes += words[i].length();
      call.step(totalBytes);
    }
    return words;
  }

  private static int errorReply(LuaStack call) {
    call.pushWrapped("err", hasOneString(call) ? Bytes.of(withCode(call.text(1))) : BAD_ARGUMENTS);
    return 1;
  }

  private static int statusReply(LuaStack call) {
    if (hasOneString(call)) {
      call.pushWrapped("ok", call.bytes(1));
    } else {
      call.pushWrapped("err", BAD_ARGUMENTS);
    }
    return 1;
  }

  private static boolean hasOneString(LuaStack call) {
    return call.top() == 1 && call.type(1) == LuaStack.STRING;
  }

  /** An error's first word is its code, unless that is its only word. */
  private static String withCode(String error) {
    int start = error.startsWith("-") ? 1 : 0;
    int end = error.length();
    while (end > start && (error.charAt(end - 1) == '\r' || error.charAt(end - 1) == '\n')) {
      end--;
    }
    return (error.contains(" ") ? "" : "ERR ") + error.substring(start, end);
  }

  private static int sha1hex(LuaStack call) {
    if (call.top() != 1) {
      throw LuaError.reply("ERR wrong number of arguments");
    }
    return call.returning(Bytes.of(Script.sha1(call.isText(1) ? call.bytes(1) : Bytes.EMPTY)));
  }

  private int log(LuaStack call) {
    if (call.top() < 2) {
      throw LuaError.reply("ERR redis.log() requires two arguments or more.");
    }
    if (!call.isNumeric(1)) {
      throw LuaError.reply("ERR First argument must be a number (log level).");
    }
    int level = (int) call.number(1);
    if (level < 0 || level > LOG_WARNING) {
      throw LuaError.reply("ERR Invalid debug level.");
    }
    if (level >= LOG_NOTICE && logLines++ < MAX_LOG_LINES) {
      Consumer<String> log = level == LOG_WARNING ? events::warn : events::info;
      log.accept(logLine(call));
    }
    return 0;
  }

  private static String logLine(LuaStack call) {
    ByteWriter line = new ByteWriter().write(Bytes.of("script:"));
    for (int i = 2; i <= call.top() && line.size() < MAX_LOG_LINE_BYTES; i++) {
      if (call.isText(i)) {
        Bytes part = call.bytes(i);
        line.writeByte(' ');
        line.write(part.slice(0, Math.min(part.length(), MAX_LOG_LINE_BYTES - line.size())));
      }
    }
    // A line break would let a script forge a line of the node's own.
    return new String(line.array(), 0, line.size(), StandardCharsets.UTF_8)
        .replaceAll("\\p{Cc}", " ");
  }

  private int setProtocol(LuaStack call) {
    if (call.top() != 1) {
      throw LuaError.reply("ERR redis.setresp() requires one argument.");
    }
    int chosen = (int) call.number(1);
    if (chosen != 2 && chosen != 3) {
      throw LuaError.reply("ERR RESP version must be 2 or 3.");
    }
    protocol = chosen;
    return 0;
  }

  private static int setReplication(LuaStack call) {
    if (call.top() != 1) {
      throw LuaError.reply("ERR redis.set_repl() requires two arguments.");
    }
    int flags = (int) call.number(1);
    if (flags < 0 || flags > REPL_ALL) {
      throw LuaError.reply(
          "ERR Invalid replication flags. Use REPL_AOF, REPL_REPLICA, REPL_ALL or REPL_NONE.");
    }
    if (flags != REPL_ALL) {
      throw LuaError.reply("ERR Only REPL_ALL is supported: every write is logged and replicated.");
    }
    return 0;
  }

  private static int answer(LuaStack call, boolean value) {
    call.push(value);
    return 1;
  }
}
