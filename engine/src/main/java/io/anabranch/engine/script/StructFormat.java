package io.anabranch.engine.script;

/** Walks through a format of the {@code struct} library, one field at a time. */
final class StructFormat {
  private static final int MAX_INTEGER_BYTES = 32;

  private final String format;
  private int at;
  private boolean bigEndian;
  private int maxAlignment = 1;
  private char option;
  private int size;

  StructFormat(String format) {
    this.format = format;
  }

  /** Moves to the next field, past any options that only change byte order or alignment. */
  boolean next() {
    while (at < format.length()) {
      option = format.charAt(at++);
      switch (option) {
        case ' ' -> {}
        case '<', '>' -> bigEndian = option == '>';
        case '!' -> align(number(Long.BYTES));
        default -> {
          size = fieldSize();
          return true;
        }
      }
    }
    return false;
  }

  char option() {
    return option;
  }

  /** Zero for a string whose length the format does not fix. */
  int size() {
    return size;
  }

  /** Where in the field its byte of this significance lies; 0 is the least significant. */
  int place(int significance) {
    return bigEndian ? size - 1 - significance : significance;
  }

  /** The bytes to skip before the field, if it would start at this offset. */
  int padding(long offset) {
    if (size == 0 || option == 'c') {
      return 0;
    }
    int alignment = Math.min(size, maxAlignment);
    return (int) (-offset & (alignment - 1));
  }

  private void align(int alignment) {
    if (Integer.bitCount(alignment) != 1) {
      throw LuaError.of("alignment " + alignment + " is not a power of 2");
    }
    maxAlignment = alignment;
  }

  private int fieldSize() {
    return switch (option) {
      case 's' -> 0;
      case 'b', 'B', 'x' -> 1;
      case 'h', 'H' -> Short.BYTES;
      case 'f' -> Float.BYTES;
      case 'l', 'L', 'T', 'd' -> Long.BYTES;
      case 'c' -> number(1);
      case 'i', 'I' -> integerSize();
      default -> throw LuaError.inArgument(1, "invalid format option '" + option + "'");
    };
  }

  private int integerSize() {
    int bytes = number(Integer.BYTES);
    if (bytes > MAX_INTEGER_BYTES) {
      throw LuaError.of("integral size " + bytes + " is larger than limit of " + MAX_INTEGER_BYTES);
    }
    return bytes;
  }

  private int number(int ifAbsent) {
    int start = at;
    long value = 0;
    while (at < format.length() && Character.isDigit(format.charAt(at))) {
      value = 10 * value + (format.charAt(at++) - '0');
      if (value > Integer.MAX_VALUE) {
        throw LuaError.of("integral size overflow");
      }
    }
    return at == start ? ifAbsent : (int) value;
  }
}
