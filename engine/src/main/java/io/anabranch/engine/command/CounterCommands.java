package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.number.Amount;
import io.anabranch.engine.number.LongDouble;
import io.anabranch.engine.replica.Event;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/** Increments of strings and of hash fields. */
final class CounterCommands {
  private static final String NOT_A_FLOAT = "value is not a valid float";
  private static final String NOT_FINITE = "increment would produce NaN or Infinity";

  private CounterCommands() {}

  static void incr(Call call) {
    addToString(call, 1);
  }

  static void decr(Call call) {
    addToString(call, -1);
  }

  static void incrby(Call call) {
    addToString(call, call.integer(2));
  }

  static void decrby(Call call) {
    long amount = call.integer(2);
    if (amount == Long.MIN_VALUE) {
      throw CommandException.error("decrement would overflow");
    }
    addToString(call, -amount);
  }

  static void hincrby(Call call) {
    long amount = call.integer(3);
    add(
        call,
        call.key(1, CellKind.HASH),
        CellId.field(call.arg(2)),
        amount,
        "hash value is not an integer");
  }

  static void incrbyfloat(Call call) {
    Key key = call.key(1, CellKind.STRING);
    BigDecimal current = parseFloat(key.read(CellId.STRING), NOT_A_FLOAT);
    addFloat(call, key, CellId.STRING, current, parseFloat(call.arg(2), NOT_A_FLOAT));
  }

  static void hincrbyfloat(Call call) {
    BigDecimal amount = parseFloat(call.arg(3), NOT_A_FLOAT);
    if (amount == null) {
      throw CommandException.error("value is NaN or Infinity");
    }
    Key key = call.key(1, CellKind.HASH);
    CellId field = CellId.field(call.arg(2));
    addFloat(call, key, field, parseFloat(key.read(field), "hash value is not a float"), amount);
  }

  private static void addToString(Call call, long amount) {
    add(
        call,
        call.key(1, CellKind.STRING),
        CellId.STRING,
        amount,
        "value is not an integer or out of range");
  }

  private static void add(Call call, Key key, CellId id, long amount, String notAnInteger) {
    Long current = key.cell(id).integer();
    if (current == null) {
      throw CommandException.error(notAnInteger);
    }
    Amount sum = Amount.of(current).plus(Amount.of(amount));
    if (sum.big() != null) {
      throw CommandException.error("increment or decrement would overflow");
    }
    key.increment(id, Amount.of(amount), sum);
    key.announce(id.kind() == CellKind.HASH ? Event.HINCRBY : Event.INCRBY);
    call.reply.integer(sum.small());
  }

  private static void addFloat(
      Call call, Key key, CellId id, @Nullable BigDecimal current, @Nullable BigDecimal amount) {
    BigDecimal sum = current == null || amount == null ? null : LongDouble.add(current, amount);
    if (amount == null || sum == null) {
      throw CommandException.error(NOT_FINITE);
    }
    key.increment(id, Amount.ofFloat(amount), Amount.ofFloat(sum));
    key.announce(id.kind() == CellKind.HASH ? Event.HINCRBYFLOAT : Event.INCRBYFLOAT);
    call.reply.bulk(LongDouble.format(sum));
  }

  /** Zero for no text, and null for an infinity. */
  private static @Nullable BigDecimal parseFloat(@Nullable Bytes text, String otherwise) {
    if (text == null) {
      return BigDecimal.ZERO;
    }
    BigDecimal value = LongDouble.parse(text);
    if (value == null && !LongDouble.isInfinite(text)) {
      throw CommandException.error(otherwise);
    }
    return value;
  }
}
