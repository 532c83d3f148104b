package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.replica.Event;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntBinaryOperator;

/** Strings as arrays of bits, of which the first is the highest of the first byte. */
final class BitCommands {
  /** Bits from one up to and including another; {@code last} is below {@code first} for none. */
  private record Bits(long first, long last) {}

  private BitCommands() {}

  static void getbit(Call call) {
    long offset = offset(call, 2, 0);
    call.reply.integer(bit(value(call, 1), offset));
  }

  static void setbit(Call call) {
    long offset = offset(call, 2, 0);
    Long wanted = Integers.parse(call.arg(3));
    if (wanted == null || (wanted & ~1) != 0) {
      throw CommandException.error("bit is not an integer or out of range");
    }
    Key key = call.key(1, CellKind.STRING);
    Bytes old = StringCommands.valueOrEmpty(key);
    byte[] bytes = grownTo(old, offset);
    setBit(bytes, offset, wanted.intValue());
    call.reply.integer(bit(old, offset));
    writeIfChanged(key, old, bytes);
  }

  static void bitcount(Call call) {
    Key key = call.key(1, CellKind.STRING);
    Bytes value = StringCommands.valueOrEmpty(key);
    if (key.exists() && (call.count() == 3 || call.count() > 5)) {
      throw CommandException.syntax();
    }
    boolean backwards =
        key.exists()
            && call.count() > 2
            && call.integer(2) > call.integer(3)
            && call.integer(2) < 0;
    Bits bits = !key.exists() || backwards ? new Bits(0, -1) : range(call, 2, value);
    long count = 0;
    for (long at = bits.first; at <= bits.last; ) {
      boolean wholeByte = at % 8 == 0 && at + 7 <= bits.last;
      count += wholeByte ? Integer.bitCount(value.at((int) (at / 8)) & 0xFF) : bit(value, at);
      at += wholeByte ? 8 : 1;
    }
    call.reply.integer(count);
  }

  static void bitpos(Call call) {
    long wanted = call.integer(2);
    if ((wanted & ~1) != 0) {
      throw CommandException.error("The bit argument must be 1 or 0.");
    }
    Key key = call.key(1, CellKind.STRING);
    if (!key.exists()) {
      call.reply.integer(-wanted);
      return;
    }
    if (call.count() > 6) {
      throw CommandException.syntax();
    }
    Bytes value = StringCommands.valueOrEmpty(key);
    Bits bits = range(call, 3, value);
    long at = bits.first;
    while (at <= bits.last && bit(value, at) != wanted) {
      at += at % 8 == 0 && value.at((int) (at / 8)) == wanted - 1 ? 8 : 1;
    }
    // Without an end, a string counts as followed by zeros.
    boolean padded = wanted == 0 && call.count() < 5 && bits.first <= bits.last;
    call.reply.integer(at <= bits.last || padded ? at : -1);
  }

  static void bitop(Call call) {
    String operation = call.choice(1, List.of("and", "or", "xor", "not"));
    if (operation.equals("not") && call.count() != 4) {
      throw CommandException.error("BITOP NOT must be called with a single source key.");
    }
    call.budget.take((long) call.count() * MemoryBudget.BYTES_PER_VIEW);
    Map<Bytes, Integer> named = new HashMap<>();
    List<Bytes> operands = new ArrayList<>();
    for (int i = 3; i < call.count(); i++) {
      Key key = call.key(i, CellKind.STRING);
      Operands.countRepeat(call, named, key);
      operands.add(StringCommands.valueOrEmpty(key));
    }
    int length = operands.stream().mapToInt(Bytes::length).max().orElseThrow();
    call.budget.take(length);
    byte[] result = new byte[length];
    System.arraycopy(
        operands.get(0).array(), operands.get(0).offset(), result, 0, operands.get(0).length());
    IntBinaryOperator combine =
        switch (operation) {
          case "and" -> (one, other) -> one & other;
          case "or" -> (one, other) -> one | other;
          case "xor" -> (one, other) -> one ^ other;
          default -> (one, other) -> ~one;
        };
    for (Bytes operand :
        operation.equals("not") ? operands : operands.subList(1, operands.size())) {
      for (int i = 0; i < operand.length(); i++) {
        result[i] = (byte) combine.applyAsInt(result[i], operand.at(i));
      }
    }
    if (operation.equals("and")) {
      // A short operand counts as padded with zeros, which change the result of no other operation.
      Arrays.fill(
          result, operands.stream().mapToInt(Bytes::length).min().orElseThrow(), length, (byte) 0);
    }
    CellCommands.store(
        call.key(2),
        result.length == 0 ? List.of() : List.of(Bytes.of(result)),
        Event.SET,
        Key::set);
    call.reply.integer(result.length);
  }

  /** An offset in bits, which after a {@code #} counts fields of this width. */
  static long offset(Call call, int index, int width) {
    Bytes text = call.arg(index);
    boolean inFields = width > 0 && !text.isEmpty() && text.at(0) == '#';
    Long number = Integers.parse(text.slice(inFields ? 1 : 0, text.length()));
    long maxBits = 8L * call.node.settings().limits().valueBytes();
    if (number == null
        || number < 0
        || number >= maxBits
        || number * (inFields ? width : 1) >= maxBits) {
      throw CommandException.error("bit offset is not an integer or out of range");
    }
    return number * (inFields ? width : 1);
  }

  static int bit(Bytes value, long offset) {
    return offset / 8 < value.length() ? (value.at((int) (offset / 8)) >> (7 - offset % 8)) & 1 : 0;
  }

  static void setBit(byte[] bytes, long offset, int bit) {
    int mask = 0x80 >> (offset % 8);
    int index = (int) (offset / 8);
    bytes[index] = (byte) (bit == 0 ? bytes[index] & ~mask : bytes[index] | mask);
  }

  /** A copy that is long enough to hold this bit. */
  static byte[] grownTo(Bytes value, long offset) {
    byte[] bytes = new byte[Math.max(value.length(), (int) (offset / 8) + 1)];
    System.arraycopy(value.array(), value.offset(), bytes, 0, value.length());
    return bytes;
  }

  static void writeIfChanged(Key key, Bytes old, byte[] bytes) {
    if (!old.equals(Bytes.of(bytes))) {
      key.put(CellId.STRING, Bytes.of(bytes));
      key.announce(Event.SETBIT);
    }
  }

  /** Reads {@code [start [end [BYTE|BIT]]]}. */
  private static Bits range(Call call, int startAt, Bytes value) {
    long start = call.count() > startAt ? call.integer(startAt) : 0;
    if (startAt == 2 && call.count() > startAt + 1) {
      call.integer(startAt + 1);
    }
    int unit =
        call.count() > startAt + 2 && call.choice(startAt + 2, List.of("bit", "byte")).equals("bit")
            ? 1
            : 8;
    long end = call.count() > startAt + 1 ? call.integer(startAt + 1) : -1;
    long length = 8L * value.length() / unit;
    long first = Math.max(0, start < 0 ? start + length : start);
    long last = Math.min(length - 1, Math.max(0, end < 0 ? end + length : end));
    return first > last ? new Bits(0, -1) : new Bits(first * unit, last * unit + unit - 1);
  }

  private static Bytes value(Call call, int index) {
    return StringCommands.valueOrEmpty(call.key(index, CellKind.STRING));
  }
}
