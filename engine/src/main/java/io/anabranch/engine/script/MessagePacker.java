package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;

/** {@code cmsgpack.pack}. Each value takes the shortest form that MessagePack has for it. */
final class MessagePacker {
  /** Deeper tables are packed as nil, as in Redis, which also ends cycles. */
  private static final int MAX_DEPTH = 16;

  private static final int NIL = 0xC0;

  private final LuaStack stack;
  private final ByteWriter out;

  private MessagePacker(LuaStack stack) {
    this.stack = stack;
    this.out = stack.budget().newOutput();
  }

  static int pack(LuaStack call) {
    int count = call.top();
    if (count == 0) {
      throw LuaError.inArgument(0, "MessagePack pack needs input.");
    }
    MessagePacker packer = new MessagePacker(call);
    for (int i = 1; i <= count; i++) {
      call.pushCopy(i);
      packer.write(0);
    }
    return call.returning(packer.out.view());
  }

  /** Writes the value on top of the stack, and pops it. */
  private void write(int depth) {
    switch (stack.type(-1)) {
      case LuaStack.STRING -> writeString(stack.bytes(-1));
      case LuaStack.NUMBER -> writeNumber(stack.number(-1));
      case LuaStack.BOOLEAN -> out.writeByte(stack.isTrue(-1) ? 0xC3 : 0xC2);
      case LuaStack.TABLE -> writeTable(stack.top(), depth + 1);
      default -> out.writeByte(NIL);
    }
    stack.pop();
    stack.step(out.size());
  }

  private void writeString(Bytes text) {
    if (text.length() < 32) {
      out.writeByte(0xA0 | text.length());
    } else {
      writeUnsigned(0xD9, 1, text.length());
    }
    out.write(text);
  }

  private void writeNumber(double value) {
    if (value == Math.rint(value) && value >= -0x1p63 && value < 0x1p63) {
      writeInteger((long) value);
    } else if ((float) value == value) {
      writeTagged(0xCA, Float.BYTES, Float.floatToRawIntBits((float) value));
    } else {
      writeTagged(0xCB, Double.BYTES, Double.doubleToRawLongBits(value));
    }
  }

  private void writeInteger(long value) {
    if (value >= -32 && value < 128) {
      out.writeByte((int) value);
    } else if (value > 0) {
      writeUnsigned(0xCC, 1, value);
    } else {
      int doublings = 0;
      while (value >> ((8 << doublings) - 1) != -1) {
        doublings++;
      }
      writeTagged(0xD0 + doublings, 1 << doublings, value);
    }
  }

  private void writeTable(int table, int depth) {
    if (depth > MAX_DEPTH) {
      out.writeByte(NIL);
      return;
    }
    stack.makeRoom();
    int count = stack.countPairs(table);
    if (hasItemsUpTo(table, count)) {
      writeCount(0x90, 0xDC, count);
      for (int i = 1; i <= count; i++) {
        stack.pushItem(table, i);
        write(depth);
      }
    } else {
      writeCount(0x80, 0xDE, count);
      stack.pushNil();
      while (stack.next(table)) {
        stack.pushCopy(-2);
        write(depth);
        write(depth);
      }
    }
  }

  private boolean hasItemsUpTo(int table, int count) {
    boolean present = true;
    for (int i = 1; present && i <= count; i++) {
      present = stack.pushItem(table, i) != LuaStack.NIL;
      stack.pop();
    }
    return present;
  }

  private void writeCount(int shortTag, int longTag, int count) {
    if (count < 16) {
      out.writeByte(shortTag | count);
    } else {
      writeUnsigned(longTag, 2, count);
    }
  }

  /** Each tag after the first takes twice the bytes of the one before it. */
  private void writeUnsigned(int firstTag, int firstBytes, long value) {
    int tag = firstTag;
    int bytes = firstBytes;
    while (bytes < Long.BYTES && value >>> (8 * bytes) != 0) {
      tag++;
      bytes *= 2;
    }
    writeTagged(tag, bytes, value);
  }

  private void writeTagged(int tag, int bytes, long value) {
    out.writeByte(tag);
    for (int i = bytes - 1; i >= 0; i--) {
      out.writeByte((int) (value >>> (8 * i)));
    }
  }
}
