package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;

/** Turns a command's encoded reply into the value that the script sees. */
final class ReplyToLua {
  private static final int FORMAT_BYTES = 3;

  private final LuaStack stack;
  private final Bytes reply;
  private int at;

  ReplyToLua(LuaStack stack, Bytes reply) {
    this.stack = stack;
    this.reply = reply;
  }

  void push() {
    stack.step(0);
    byte type = reply.at(at++);
    Bytes line = line();
    switch (type) {
      case '+' -> stack.pushWrapped("ok", line);
      case '-' -> stack.pushWrapped("err", line);
      case '(' -> stack.pushWrapped("big_number", line);
      case ':' -> stack.push((double) Long.parseLong(line.toString()));
      case '_' -> stack.pushNil();
      case '#' -> stack.push(line.at(0) == 't');
      case ',' -> pushDouble(line.toString());
      case '$' -> pushBulk(count(line));
      case '=' -> pushVerbatim(body(count(line)));
      case '*', '>' -> pushArray(count(line));
      case '%' -> pushPairs("map", count(line), this::push);
      case '~' -> pushPairs("set", count(line), () -> stack.push(true));
      default -> throw new IllegalStateException("a reply has the unknown type " + type);
    }
  }

  private void pushDouble(String text) {
    stack.pushTable();
    stack.push(Double.parseDouble(text.replace("inf", "Infinity").replace("nan", "NaN")));
    stack.setField("double");
  }

  private void pushBulk(int length) {
    if (length < 0) {
      stack.push(false);
    } else {
      stack.push(body(length));
    }
  }

  private void pushVerbatim(Bytes body) {
    stack.pushTable();
    stack.pushWrapped("format", body.slice(0, FORMAT_BYTES));
    stack.push(body.slice(FORMAT_BYTES + 1, body.length()));
    stack.setField("string");
    stack.setField("verbatim_string");
  }

  private void pushArray(int count) {
    if (count < 0) {
      stack.push(false);
      return;
    }
    stack.makeRoom();
    stack.pushTable();
    for (int i = 1; i <= count; i++) {
      push();
      stack.setItem(i);
    }
  }

  private void pushPairs(String field, int count, Runnable pushValue) {
    stack.makeRoom();
    stack.pushTable();
    stack.pushTable();
    for (int i = 0; i < count; i++) {
      push();
      pushValue.run();
      stack.setPair();
    }
    stack.setField(field);
  }

  private static int count(Bytes line) {
    return Integer.parseInt(line.toString());
  }

  private Bytes line() {
    int end = at;
    while (reply.at(end) != '\r') {
      end++;
    }
    return body(end - at);
  }

  private Bytes body(int length) {
    Bytes body = reply.slice(at, at + length);
    at += length + 2;
    return body;
  }
}
