package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;

/** An error that a library raises in the script, which may catch it. */
final class LuaError extends RuntimeException {
  private enum Kind {
    PLAIN,
    ARGUMENT,
    REPLY
  }

  private final Kind kind;
  private final String text;
  private final int argument;

  private LuaError(Kind kind, String text, int argument) {
    super(text, null, false, false);
    this.kind = kind;
    this.text = text;
    this.argument = argument;
  }

  /** Raised as a string that starts with the script's line. */
  static LuaError of(String text) {
    return new LuaError(Kind.PLAIN, text, 0);
  }

  static LuaError inArgument(int argument, String text) {
    return new LuaError(Kind.ARGUMENT, text, argument);
  }

  /** Raised as a table with the field {@code err}. The text starts with the error's code. */
  static LuaError reply(String text) {
    return new LuaError(Kind.REPLY, text, 0);
  }

  /** Pushes the value that the function of this name raises. */
  void push(LuaStack stack, String function) {
    switch (kind) {
      case PLAIN -> stack.pushLocated(text);
      case ARGUMENT ->
          stack.pushLocated("bad argument #" + argument + " to '" + function + "' (" + text + ")");
      case REPLY -> stack.pushWrapped("err", Bytes.of(text));
    }
  }
}
