package io.anabranch.engine.script;

import io.anabranch.engine.bytes.Bytes;
import java.util.HexFormat;
import java.util.function.IntBinaryOperator;

/** The table {@code bit}: operations on signed 32-bit integers. */
final class BitLibrary {
  private static final int HEX_DIGITS = 8;

  private BitLibrary() {}

  static void define(Library library) {
    library.function("tobit", call -> call.returning(bits(call, 1)));
    library.function("bnot", call -> call.returning(~bits(call, 1)));
    library.function("bswap", call -> call.returning(Integer.reverseBytes(bits(call, 1))));
    library.function("band", fold((left, right) -> left & right));
    library.function("bor", fold((left, right) -> left | right));
    library.function("bxor", fold((left, right) -> left ^ right));
    library.function("lshift", shift((value, by) -> value << by));
    library.function("rshift", shift((value, by) -> value >>> by));
    library.function("arshift", shift((value, by) -> value >> by));
    library.function("rol", shift(Integer::rotateLeft));
    library.function("ror", shift(Integer::rotateRight));
    library.function("tohex", BitLibrary::toHex);
  }

  private static Library.Body fold(IntBinaryOperator operator) {
    return call -> {
      int result = bits(call, 1);
      for (int i = call.top(); i > 1; i--) {
        result = operator.applyAsInt(result, bits(call, i));
      }
      return call.returning(result);
    };
  }

  private static Library.Body shift(IntBinaryOperator operator) {
    return call -> call.returning(operator.applyAsInt(bits(call, 1), bits(call, 2)));
  }

  /** A negative width asks for upper case. */
  private static int toHex(LuaStack call) {
    int value = bits(call, 1);
    long width = call.top() < 2 ? HEX_DIGITS : bits(call, 2);
    HexFormat format = width < 0 ? HexFormat.of().withUpperCase() : HexFormat.of();
    return call.returning(
        Bytes.of(format.toHexDigits(value, (int) Math.min(HEX_DIGITS, Math.abs(width)))));
  }

  private static int bits(LuaStack call, int index) {
    return (int) (long) Math.rint(call.numberArgument(index));
  }
}
