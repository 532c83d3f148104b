package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.resp.Reply;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One operation of {@code BITFIELD}: on an integer of any width, at any bit of a string. */
record BitField(
    String verb, boolean signed, int width, long offset, long operand, String overflow) {
  private static final Pattern TYPE = Pattern.compile("([iu])([1-9]\\d?)");

  static void bitfield(Call call) {
    List<BitField> fields = parse(call);
    long lastWritten =
        fields.stream()
            .filter(field -> !field.verb.equals("get"))
            .mapToLong(field -> field.offset + field.width - 1)
            .max()
            .orElse(-1);
    if (lastWritten >= 0 && call.commandName().equals("bitfield_ro")) {
      throw CommandException.error("BITFIELD_RO only supports the GET subcommand");
    }
    Key key = call.key(1, CellKind.STRING);
    Bytes old = StringCommands.valueOrEmpty(key);
    Bytes value = lastWritten < 0 ? old : Bytes.of(BitCommands.grownTo(old, lastWritten));
    call.reply.array(fields.size());
    fields.forEach(field -> field.apply(value, call.reply));
    if (lastWritten >= 0) {
      BitCommands.writeIfChanged(key, old, value.array());
    }
  }

  private static List<BitField> parse(Call call) {
    List<BitField> fields = new ArrayList<>();
    String overflow = "wrap";
    for (int i = 2; i < call.count(); ) {
      String verb = call.choice(i, List.of("get", "set", "incrby", "overflow"));
      int words = verb.equals("overflow") ? 2 : verb.equals("get") ? 3 : 4;
      if (i + words > call.count()) {
        throw CommandException.syntax();
      }
      if (verb.equals("overflow")) {
        overflow = call.quote(i + 1).toLowerCase(Locale.ROOT);
        if (!List.of("wrap", "sat", "fail").contains(overflow)) {
          throw CommandException.error("Invalid OVERFLOW type specified");
        }
      } else {
        Matcher type = TYPE.matcher(call.quote(i + 1));
        int width = type.matches() ? Integer.parseInt(type.group(2)) : Integer.MAX_VALUE;
        if (width > Long.SIZE || (width == Long.SIZE && type.group(1).equals("u"))) {
          throw CommandException.error(
              "Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.");
        }
        fields.add(
            new BitField(
                verb,
                type.group(1).equals("i"),
                width,
                BitCommands.offset(call, i + 2, width),
                words == 4 ? call.integer(i + 3) : 0,
                overflow));
      }
      i += words;
    }
    return fields;
  }

  /** A write changes the value's own array. */
  private void apply(Bytes value, Reply reply) {
    long old = 0;
    for (int i = 0; i < width; i++) {
      old = (old << 1) | BitCommands.bit(value, offset + i);
    }
    old = wrap(old);
    if (verb.equals("get")) {
      reply.integer(old);
      return;
    }
    Long next = fit(exactResult(old));
    if (next == null) {
      reply.nil();
      return;
    }
    for (int i = 0; i < width; i++) {
      BitCommands.setBit(value.array(), offset + i, (int) (next >> (width - 1 - i)) & 1);
    }
    reply.integer(verb.equals("set") ? old : next);
  }

  private BigInteger exactResult(long old) {
    if (verb.equals("incrby")) {
      return BigInteger.valueOf(old).add(BigInteger.valueOf(operand));
    }
    // Redis reads a negative value for an unsigned field as a very large one.
    return signed ? BigInteger.valueOf(operand) : new BigInteger(Long.toUnsignedString(operand));
  }

  /** Null if it does not fit, and the operation is to fail. */
  private @Nullable Long fit(BigInteger exact) {
    BigInteger limit = BigInteger.ONE.shiftLeft(signed ? width - 1 : width);
    BigInteger saturated =
        exact.min(limit.subtract(BigInteger.ONE)).max(signed ? limit.negate() : BigInteger.ZERO);
    if (saturated.equals(exact) || overflow.equals("sat")) {
      return saturated.longValue();
    }
    return overflow.equals("wrap") ? wrap(exact.longValue()) : null;
  }

  private long wrap(long bits) {
    int unused = Long.SIZE - width;
    return signed ? (bits << unused) >> unused : (bits << unused) >>> unused;
  }
}
