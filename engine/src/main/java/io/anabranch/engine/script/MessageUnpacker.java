package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Doubles;

/** {@code cmsgpack.unpack} and its variants. As in Redis, the types bin and ext are refused. */
final class MessageUnpacker {
  private final LuaStack stack;
  private final Bytes data;
  private int at;

  private MessageUnpacker(LuaStack stack, int offset) {
    this.stack = stack;
    data = stack.stringArgument(1);
    at = offset;
  }

  static void define(Library library) {
    library.function("unpack", call -> unpack(call, 0, 0));
    library.function("unpack_one", call -> unpack(call, 1, (int) call.numberArgument(2, 0)));
    library.function(
        "unpack_limit",
        call -> unpack(call, (int) call.numberArgument(2), (int) call.numberArgument(3, 0)));
  }

  /** Without a limit or an offset, returns every value; else first the next offset, or -1. */
  private static int unpack(LuaStack call, int limit, int offset) {
    MessageUnpacker unpacker = new MessageUnpacker(call, offset);
    int length = unpacker.data.length();
    if (offset < 0 || limit < 0) {
      throw LuaError.of(
          "Invalid request to unpack with offset of " + offset + " and limit of " + limit + ".");
    }
    if (offset > length) {
      throw LuaError.of("Start offset " + offset + " greater than input length " + length + ".");
    }
    boolean all = limit == 0 && offset == 0;
    call.setTop(0);
    for (int count = 0; unpacker.at < length && (all || count < limit); count++) {
      unpacker.push(0);
    }
    if (!all) {
      call.push(unpacker.at == length ? -1 : unpacker.at);
      call.insert(1);
    }
    return call.top();
  }

  private void push(int depth) {
    stack.step(0);
    stack.makeRoom();
    int tag = (int) unsigned(1);
    if (tag < 0x80 || tag >= 0xE0) {
      stack.push((byte) tag);
    } else if (tag < 0x90) {
      pushMap(tag & 0xF, depth + 1);
    } else if (tag < 0xA0) {
      pushArray(tag & 0xF, depth + 1);
    } else if (tag < 0xC0) {
      stack.push(take(tag & 0x1F));
    } else {
      pushTagged(tag, depth);
    }
  }

  private void pushTagged(int tag, int depth) {
    switch (tag) {
      case 0xC0 -> stack.pushNil();
      case 0xC2, 0xC3 -> stack.push(tag == 0xC3);
      case 0xCA -> stack.push(Float.intBitsToFloat((int) unsigned(Float.BYTES)));
      case 0xCB -> stack.push(Double.longBitsToDouble(unsigned(Double.BYTES)));
      case 0xCC, 0xCD, 0xCE, 0xCF -> stack.push(Doubles.ofUnsigned(unsigned(1 << (tag - 0xCC))));
      case 0xD0, 0xD1, 0xD2, 0xD3 -> stack.push((double) signed(1 << (tag - 0xD0)));
      case 0xD9, 0xDA, 0xDB -> stack.push(take(unsigned(1 << (tag - 0xD9))));
      case 0xDC, 0xDD -> pushArray(unsigned(2 << (tag - 0xDC)), depth + 1);
      case 0xDE, 0xDF -> pushMap(unsigned(2 << (tag - 0xDE)), depth + 1);
      default -> throw LuaError.of("Bad data format in input.");
    }
  }

  private void pushArray(long count, int depth) {
    pushTable(depth);
    for (long i = 1; i <= count; i++) {
      push(depth);
      stack.setItem((int) i);
    }
  }

  private void pushMap(long count, int depth) {
    pushTable(depth);
    for (long i = 0; i < count; i++) {
      push(depth);
      push(depth);
      stack.setPair();
    }
  }

  private void pushTable(int depth) {
    if (depth > Budget.MAX_DEPTH) {
      throw LuaError.of("Input is nested more than " + Budget.MAX_DEPTH + " deep.");
    }
    stack.pushTable();
  }

  private long signed(int bytes) {
    int spareBits = Long.SIZE - 8 * bytes;
    return (unsigned(bytes) << spareBits) >> spareBits;
  }

  private long unsigned(int bytes) {
    Bytes field = take(bytes);
    long value = 0;
    for (int i = 0; i < bytes; i++) {
      value = (value << 8) | (field.at(i) & 0xFF);
    }
    return value;
  }

  private Bytes take(long bytes) {
    if (bytes > data.length() - at) {
      throw LuaError.of("Missing bytes in input.");
    }
    int from = at;
    at += (int) bytes;
    return data.slice(from, at);
  }
}
