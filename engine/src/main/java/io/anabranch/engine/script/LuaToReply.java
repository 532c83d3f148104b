package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Doubles;
import io.anabranch.engine.resp.Reply;

/** Turns what a script returned into the client's reply. */
final class LuaToReply {
  private final LuaStack stack;
  private final ByteWriter out;
  private final Reply reply;
  private final boolean resp3;
  private final boolean scriptHasBooleans;

  LuaToReply(LuaStack stack, ByteWriter out, int clientProtocol, int scriptProtocol) {
    this.stack = stack;
    this.out = out;
    reply = new Reply(out);
    reply.setProtocol(clientProtocol);
    resp3 = clientProtocol == 3;
    scriptHasBooleans = scriptProtocol == 3;
  }

  /** Writes the value on top of the stack, and pops it. */
  void write(int depth) {
    int index = stack.top();
    switch (stack.type(index)) {
      case LuaStack.STRING -> reply.bulk(stack.bytes(index));
      case LuaStack.NUMBER -> reply.integer(Doubles.truncate(stack.number(index)));
      case LuaStack.BOOLEAN -> writeBoolean(stack.isTrue(index));
      case LuaStack.TABLE -> writeTable(index, depth + 1);
      default -> reply.nil();
    }
    stack.setTop(index - 1);
    stack.step(out.size());
  }

  private void writeBoolean(boolean value) {
    if (scriptHasBooleans && resp3) {
      writeLine(value ? "#t" : "#f");
    } else if (scriptHasBooleans || value) {
      reply.flag(value);
    } else {
      reply.nil();
    }
  }

  private void writeTable(int table, int depth) {
    if (depth > Budget.MAX_DEPTH) {
      throw new ScriptException(
          "ERR Script's reply is nested more than " + Budget.MAX_DEPTH + " deep");
    }
    stack.makeRoom();
    if (has(table, "err", LuaStack.STRING)) {
      reply.error(stack.text(-1));
    } else if (has(table, "ok", LuaStack.STRING)) {
      reply.status(stack.text(-1));
    } else if (has(table, "double", LuaStack.NUMBER)) {
      writeNumeral(',', Doubles.format(stack.number(-1), Doubles.EXACT_DIGITS));
    } else if (has(table, "big_number", LuaStack.STRING)) {
      writeNumeral('(', stack.bytes(-1).toString().replace('\r', ' ').replace('\n', ' '));
    } else if (hasVerbatim(table)) {
      writeVerbatim(stack.text(-2), stack.bytes(-1));
    } else if (has(table, "map", LuaStack.TABLE)) {
      reply.map(stack.countPairs(table + 1));
      writePairs(table + 1, depth, true);
    } else if (has(table, "set", LuaStack.TABLE)) {
      reply.set(stack.countPairs(table + 1));
      writePairs(table + 1, depth, false);
    } else {
      writeArray(table, depth);
    }
  }

  /** Leaves the field on the stack if it has this type. */
  private boolean has(int table, String field, int type) {
    boolean found = stack.pushField(table, field) == type;
    if (!found) {
      stack.pop();
    }
    return found;
  }

  private boolean hasVerbatim(int table) {
    boolean found =
        has(table, "verbatim_string", LuaStack.TABLE)
            && has(table + 1, "format", LuaStack.STRING)
            && has(table + 1, "string", LuaStack.STRING);
    if (!found) {
      stack.setTop(table);
    }
    return found;
  }

  private void writeVerbatim(String format, Bytes text) {
    if (resp3) {
      writeLine("=" + (text.length() + 4));
      writeLine((format + "   ").substring(0, 3) + ":" + text);
    } else {
      reply.bulk(text);
    }
  }

  private void writeNumeral(char type, String numeral) {
    if (resp3) {
      writeLine(type + numeral);
    } else {
      reply.bulk(numeral);
    }
  }

  private void writePairs(int table, int depth, boolean withValues) {
    stack.pushNil();
    while (stack.next(table)) {
      stack.pushCopy(-2);
      write(depth);
      if (withValues) {
        write(depth);
      } else {
        stack.pop();
      }
    }
  }

  /** An array ends at its first nil. */
  private void writeArray(int table, int depth) {
    int length = 0;
    while (stack.pushItem(table, length + 1) != LuaStack.NIL) {
      stack.pop();
      length++;
    }
    stack.pop();
    reply.array(length);
    for (int i = 1; i <= length; i++) {
      stack.pushItem(table, i);
      write(depth);
    }
  }

  private void writeLine(String latin1) {
    out.write(Bytes.of(latin1 + "\r\n"));
  }
}
