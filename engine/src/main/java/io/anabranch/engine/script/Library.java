package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import java.util.function.Consumer;

/** Fills the table on top of the stack with functions written in Java. */
final class Library {
  /** What luajava takes as "raise the value on top of the stack". */
  private static final int RAISE = -1;

  /** Makes a function that calls as deep as the watchdog's finalizer does. */
  private static final Bytes PROBE =
      Bytes.of("local function f(n) if n > 0 then f(n - 1) end end return function() f(1) end");

  /** Takes its arguments from the stack, pushes its results, and returns how many they are. */
  interface Body {
    int call(LuaStack call);
  }

  private final LuaStack stack;
  private final int probe;

  Library(LuaStack stack) {
    this.stack = stack;
    stack.load(PROBE, "=library");
    stack.call(0, 1);
    probe = stack.keep();
  }

  void table(String name, Consumer<Library> content) {
    stack.pushTable();
    content.accept(this);
    stack.setField(name);
  }

  void function(String name, Body body) {
    stack.pushFunction(thread -> invoke(stack.of(thread), name, body));
    stack.setField(name);
  }

  void constant(String name, double value) {
    stack.push(value);
    stack.setField(name);
  }

  void constant(String name, String value) {
    stack.push(value);
    stack.setField(name);
  }

  /** Nothing may be thrown past here: luajava would hand it to Lua as a Java object. */
  private int invoke(LuaStack call, String name, Body body) {
    try {
      call.budget().throwIfStopped();
      if (!hasHeadroom(call)) {
        return RAISE;
      }
      try {
        return body.call(call);
      } catch (LuaError error) {
        call.setTop(0);
        error.push(call, name);
      }
    } catch (RuntimeException | Error cause) {
      call.budget().stop(cause);
      call.setTop(0);
      call.pushNil();
    }
    return RAISE;
  }

  /**
   * Any push may run the collector, and with it the watchdog's finalizer. If that overflowed Lua's
   * stack, the error would jump over Java's frames. So the overflow is provoked here, where it is
   * caught and left on top.
   */
  private boolean hasHeadroom(LuaStack call) {
    call.pushKept(probe);
    return call.call(0, 0);
  }
}
