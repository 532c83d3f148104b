package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Reads a function as Lua 5.1's {@code string.dump} gives it, for its widest concatenation. */
final class Bytecode {
  private static final int ENDIANNESS_AT = 6;
  private static final int SIZE_BYTES_AT = 8;
  private static final int HEADER_BYTES = 12;
  private static final int OP_CONCAT = 21;

  private final ByteBuffer in;
  private final boolean hasLongSizes;
  private int widest;

  private Bytecode(Bytes dump) {
    in = ByteBuffer.wrap(dump.toArray());
    in.order(in.get(ENDIANNESS_AT) == 1 ? ByteOrder.LITTLE_ENDIAN : ByteOrder.BIG_ENDIAN);
    hasLongSizes = in.get(SIZE_BYTES_AT) == Long.BYTES;
    in.position(HEADER_BYTES);
  }

  /** The most operands that one instruction joins, in the function or any within it. */
  static int widestConcatenation(Bytes dump) {
    Bytecode code = new Bytecode(dump);
    code.readFunction();
    return code.widest;
  }

  private void readFunction() {
    skipString();
    // The first and the last line, and four counts of a byte each.
    skip(3 * Integer.BYTES);
    repeat(this::readInstruction);
    repeat(this::skipConstant);
    repeat(this::readFunction);
    // Then come the lines, the locals and the upvalues.
    skip(in.getInt() * Integer.BYTES);
    repeat(
        () -> {
          skipString();
          skip(2 * Integer.BYTES);
        });
    repeat(this::skipString);
  }

  /** From the low bits up: the opcode in 6, A in 8, C in 9 and B in 9. It joins B to C. */
  private void readInstruction() {
    int instruction = in.getInt();
    if ((instruction & 0x3F) == OP_CONCAT) {
      widest = Math.max(widest, ((instruction >>> 14) & 0x1FF) - (instruction >>> 23) + 1);
    }
  }

  private void skipConstant() {
    int type = in.get();
    if (type == LuaStack.STRING) {
      skipString();
    } else {
      skip(type == LuaStack.NUMBER ? Double.BYTES : type == LuaStack.BOOLEAN ? 1 : 0);
    }
  }

  private void repeat(Runnable item) {
    for (int left = in.getInt(); left > 0; left--) {
      item.run();
    }
  }

  private void skipString() {
    skip(hasLongSizes ? (int) in.getLong() : in.getInt());
  }

  private void skip(int bytes) {
    in.position(in.position() + bytes);
  }
}
