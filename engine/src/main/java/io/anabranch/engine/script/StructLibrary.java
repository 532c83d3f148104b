package io.anabranch.engine.script;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.number.Doubles;

/** The table {@code struct}: values to and from the layout of a C structure. */
final class StructLibrary {
  private StructLibrary() {}

  static void define(Library library) {
    library.function("pack", StructLibrary::pack);
    library.function("unpack", StructLibrary::unpack);
    library.function("size", StructLibrary::size);
  }

  private static int pack(LuaStack call) {
    StructFormat field = format(call);
    ByteWriter out = call.budget().newOutput();
    int argument = 2;
    while (field.next()) {
      for (int i = field.padding(out.size()); i > 0; i--) {
        out.writeByte(0);
      }
      switch (field.option()) {
        case 'x' -> out.writeByte(0);
        case 's' -> out.write(call.stringArgument(argument++)).writeByte(0);
        case 'c' -> {
          Bytes text = call.stringArgument(argument++);
          if (text.length() < field.size()) {
            throw LuaError.inArgument(argument, "string too short");
          }
          out.write(field.size() == 0 ? text : text.slice(0, field.size()));
        }
        default -> writeNumber(out, field, call.numberArgument(argument++));
      }
      call.step(out.size());
    }
    return call.returning(out.view());
  }

  private static void writeNumber(ByteWriter out, StructFormat field, double value) {
    long bits =
        switch (field.option()) {
          case 'f' -> Float.floatToRawIntBits((float) value);
          case 'd' -> Double.doubleToRawLongBits(value);
          default -> (long) (value < 0x1p63 ? value : value - 0x1p64);
        };
    int start = out.extend(field.size());
    for (int i = 0; i < field.size(); i++, bits >>>= 8) {
      out.array()[start + field.place(i)] = (byte) bits;
    }
  }

  private static int unpack(LuaStack call) {
    StructFormat field = format(call);
    Bytes data = call.stringArgument(2);
    long at = (int) call.numberArgument(3, 1) - 1L;
    if (at < 0) {
      throw LuaError.inArgument(3, "offset must be 1 or greater");
    }
    call.setTop(0);
    while (field.next()) {
      call.step(0);
      call.makeRoom();
      at += field.padding(at);
      int size = field.option() == 'c' && field.size() == 0 ? popSize(call) : field.size();
      if (size < 0 || at + size > data.length()) {
        throw LuaError.inArgument(2, "data string too short");
      }
      Bytes rest = data.slice((int) at, data.length());
      switch (field.option()) {
        case 'x' -> {}
        case 'c' -> call.push(rest.slice(0, size));
        case 's' -> size = pushTerminated(call, rest);
        default -> call.push(readNumber(field, rest));
      }
      at += size;
    }
    call.push((double) (at + 1));
    return call.top();
  }

  /** The length of a {@code c0} is the value before it, which is then no result. */
  private static int popSize(LuaStack call) {
    if (call.top() == 0 || !call.isNumeric(-1)) {
      throw LuaError.of("format 'c0' needs a previous size");
    }
    int size = (int) call.number(-1);
    call.pop();
    return size;
  }

  private static int pushTerminated(LuaStack call, Bytes rest) {
    for (int i = 0; i < rest.length(); i++) {
      if (rest.at(i) == 0) {
        call.push(rest.slice(0, i));
        return i + 1;
      }
    }
    throw LuaError.of("unfinished string in data");
  }

  private static double readNumber(StructFormat field, Bytes rest) {
    long bits = 0;
    for (int i = field.size() - 1; i >= 0; i--) {
      bits = (bits << 8) | (rest.at(field.place(i)) & 0xFF);
    }
    int spareBits = Math.max(0, Long.SIZE - 8 * field.size());
    return switch (field.option()) {
      case 'f' -> Float.intBitsToFloat((int) bits);
      case 'd' -> Double.longBitsToDouble(bits);
      case 'b', 'h', 'i', 'l' -> (double) ((bits << spareBits) >> spareBits);
      default -> Doubles.ofUnsigned(bits);
    };
  }

  private static int size(LuaStack call) {
    StructFormat field = format(call);
    long size = 0;
    while (field.next()) {
      if (field.size() == 0 && (field.option() == 's' || field.option() == 'c')) {
        String name = field.option() == 's' ? "s" : "c0";
        throw LuaError.inArgument(1, "option '" + name + "' has no fixed size");
      }
      size += (long) field.padding(size) + field.size();
    }
    return call.returning((double) size);
  }

  private static StructFormat format(LuaStack call) {
    return new StructFormat(call.stringArgument(1).toString());
  }
}
