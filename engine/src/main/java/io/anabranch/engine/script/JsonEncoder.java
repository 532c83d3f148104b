package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Doubles;
import java.util.HexFormat;

/** {@code cjson.encode}. */
final class JsonEncoder {
  /** An array up to this long may have any number of holes; a longer one, half. */
  private static final int SHORT_ARRAY = 10;

  private final LuaStack stack;
  private final ByteWriter out;

  private JsonEncoder(LuaStack stack) {
    this.stack = stack;
    this.out = stack.budget().newOutput();
  }

  static int encode(LuaStack call) {
    if (call.top() != 1) {
      throw LuaError.inArgument(1, "expected 1 argument");
    }
    JsonEncoder encoder = new JsonEncoder(call);
    encoder.write(0);
    return call.returning(encoder.out.view());
  }

  /** Writes the value on top of the stack, and pops it. */
  private void write(int depth) {
    switch (stack.type(-1)) {
      case LuaStack.STRING -> writeString(stack.bytes(-1));
      case LuaStack.NUMBER -> writeText(numeral(stack.number(-1)));
      case LuaStack.BOOLEAN -> writeText(Boolean.toString(stack.isTrue(-1)));
      case LuaStack.NIL, LuaStack.NULL -> writeText("null");
      case LuaStack.TABLE -> writeTable(stack.top(), depth + 1);
      default -> throw refusal(stack.typeName(-1), "type not supported");
    }
    stack.pop();
    stack.step(out.size());
  }

  private void writeTable(int table, int depth) {
    if (depth > Budget.MAX_DEPTH) {
      throw LuaError.of("Cannot serialise, excessive nesting (" + depth + ")");
    }
    stack.makeRoom();
    int length = arrayLength(table);
    if (length == 0) {
      writeObject(table, depth);
      return;
    }
    for (int i = 1; i <= length; i++) {
      out.writeByte(i == 1 ? '[' : ',');
      stack.pushItem(table, i);
      write(depth);
    }
    out.writeByte(']');
  }

  /** The greatest key if all are positive integers, or else zero. */
  private int arrayLength(int table) {
    double greatest = 0;
    int count = 0;
    for (stack.pushNil(); stack.next(table); stack.pop()) {
      stack.step(0);
      double key = stack.type(-2) == LuaStack.NUMBER ? stack.number(-2) : 0;
      if (key < 1 || key != Math.rint(key)) {
        stack.setTop(table);
        return 0;
      }
      greatest = Math.max(greatest, key);
      count++;
    }
    if (greatest > Math.max(SHORT_ARRAY, 2 * count)) {
      throw refusal("table", "excessively sparse array");
    }
    return (int) greatest;
  }

  private void writeObject(int table, int depth) {
    out.writeByte('{');
    stack.pushNil();
    for (boolean first = true; stack.next(table); first = false) {
      if (!first) {
        out.writeByte(',');
      }
      writeString(
          switch (stack.type(-2)) {
            case LuaStack.STRING -> stack.bytes(-2);
            case LuaStack.NUMBER -> Bytes.of(numeral(stack.number(-2)));
            default -> throw refusal(stack.typeName(-2), "table key must be a number or string");
          });
      out.writeByte(':');
      write(depth);
    }
    out.writeByte('}');
  }

  private void writeString(Bytes text) {
    out.writeByte('"');
    for (int i = 0; i < text.length(); i++) {
      int next = text.at(i) & 0xFF;
      if (next >= ' ' && next != 0x7F && next != '"' && next != '\\' && next != '/') {
        out.writeByte(next);
        continue;
      }
      int escape = JsonTokens.ESCAPED.indexOf(next);
      out.writeByte('\\');
      if (escape >= 0) {
        out.writeByte(JsonTokens.ESCAPES.charAt(escape));
      } else {
        writeText("u" + HexFormat.of().toHexDigits((char) next));
      }
      stack.step(out.size());
    }
    out.writeByte('"');
  }

  private void writeText(String text) {
    out.write(Bytes.of(text));
  }

  private static String numeral(double value) {
    if (!Double.isFinite(value)) {
      throw refusal("number", "must not be NaN or Inf");
    }
    return Doubles.format(value, Doubles.LUA_DIGITS);
  }

  private static LuaError refusal(String type, String reason) {
    return LuaError.of("Cannot serialise " + type + ": " + reason);
  }
}
