package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Events;
import io.anabranch.engine.resp.Reply;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import party.iroiro.luajava.Lua;
import party.iroiro.luajava.lua51.Lua51;

/** One native Lua state, with its libraries and the scripts that it has compiled. */
final class Interpreter {
  /** A state that holds more between scripts is replaced: the next script needs the room. */
  private static final long MAX_IDLE_BYTES = 8 << 20;

  /** Run in this order, each with the table of what the earlier ones and Java offer. */
  private static final List<String> SETUP =
      List.of("watchdog.lua", "patterns.lua", "guards.lua", "sandbox.lua");

  private final Lua lua = new Lua51();
  private final Budget budget;
  private final LuaStack stack;
  private final RedisLibrary redis;
  private final RandomLibrary random = new RandomLibrary();
  private final Map<String, Integer> compiled = new HashMap<>();
  private final int runner;
  private boolean madeCoroutines;

  Interpreter(Clock clock, Events events, long maxCopiedBytes) {
    budget = new Budget(clock, maxCopiedBytes);
    stack = new LuaStack(lua, budget, new Chunks(lua.getLuaNatives()));
    redis = new RedisLibrary(events);
    lua.getLuaNatives().luaL_openlibs(lua.getPointer());
    Library library = new Library(stack);
    stack.pushTable();
    library.table("budget", this::defineBudget);
    library.table("redis", redis::define);
    library.table("random", random::define);
    library.table("bit", BitLibrary::define);
    library.table("struct", StructLibrary::define);
    library.table("cjson", this::defineJson);
    library.table("cmsgpack", Interpreter::defineMessagePack);
    SETUP.forEach(this::setUp);
    stack.pushField(1, "run");
    runner = stack.keep();
    stack.setTop(0);
  }

  /** Returns the reference to the script's function. */
  int compile(Script script) {
    Integer known = compiled.get(script.sha());
    if (known != null) {
      return known;
    }
    String problem = stack.load(script.body(), "@user_script");
    if (problem != null) {
      throw new ScriptException("ERR Error compiling script (new function): " + problem);
    }
    int reference = stack.keep();
    compiled.put(script.sha(), reference);
    return reference;
  }

  void forget(Script script) {
    Integer reference = compiled.remove(script.sha());
    if (reference != null) {
      stack.release(reference);
    }
  }

  /** If this throws, the state is good only for closing. */
  Bytes run(
      Script script, List<Bytes> keys, List<Bytes> arguments, int protocol, Scripts.Caller caller) {
    int function = compile(script);
    budget.start();
    redis.start(caller);
    Optional.ofNullable(caller.seed()).ifPresent(random::seed);

    stack.pushKept(runner);
    stack.pushKept(function);
    pushList(keys);
    pushList(arguments);
    boolean returned = stack.call(3, 2);
    budget.throwIfStopped();
    if (!returned) {
      // The runner catches the script's errors, so Lua itself has run out of something.
      throw Budget.tooMuchMemory();
    }
    ByteWriter out = budget.newOutput();
    if (stack.type(2) == LuaStack.NIL) {
      stack.setTop(1);
      new LuaToReply(stack, out, protocol, redis.protocol()).write(0);
    } else {
      String place = " script: " + script.sha() + ", on @user_script:" + stack.bytes(2) + ".";
      new Reply(out).error(stack.text(1) + place);
    }
    stack.setTop(0);
    return out.view();
  }

  /** Whether it should be replaced. Lua's hooks and luajava both hold on to past coroutines. */
  boolean isWorn() {
    return madeCoroutines || stack.memoryBytes() > MAX_IDLE_BYTES;
  }

  void close() {
    lua.close();
  }

  private void defineBudget(Library library) {
    library.function(
        "check",
        call -> {
          budget.reserve(call, (long) call.number(1));
          return call.returning(budget.instructionsBetweenChecks(call));
        });
    library.function(
        "widest_concatenation",
        call -> call.returning(Bytecode.widestConcatenation(call.bytes(1))));
    library.function(
        "expect_width",
        call -> {
          budget.expectWidth((int) call.number(1));
          return 0;
        });
    library.constant("MAX_JOINED_BYTES", Budget.MAX_JOINED_BYTES);
    library.constant("SAFE_WIDTH", (double) Budget.MAX_JOINED_BYTES / Budget.MAX_BYTES);
    library.function(
        "note_coroutine",
        call -> {
          madeCoroutines = true;
          return 0;
        });
  }

  private void defineJson(Library library) {
    library.function("encode", JsonEncoder::encode);
    library.function("decode", JsonDecoder::decode);
    stack.pushNull();
    stack.setField("null");
  }

  private static void defineMessagePack(Library library) {
    library.function("pack", MessagePacker::pack);
    MessageUnpacker.define(library);
  }

  private void setUp(String resource) {
    try (InputStream in =
        Objects.requireNonNull(Interpreter.class.getResourceAsStream(resource), resource)) {
      String problem = stack.load(Bytes.of(in.readAllBytes()), "=library");
      if (problem == null) {
        stack.pushCopy(1);
        problem = stack.call(1, 0) ? null : stack.text(-1);
      }
      if (problem != null) {
        throw new IllegalStateException(resource + ": " + problem);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void pushList(List<Bytes> items) {
    stack.pushTable();
    int position = 0;
    for (Bytes item : items) {
      stack.step(0);
      stack.push(item);
      stack.setItem(++position);
    }
  }
}
