package io.anabranch.engine.number;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import java.math.BigDecimal;
import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/**
 * An exact number in a counter. Because sums are exact, they do not depend on their order.
 *
 * @param small the value, when {@code big} is null
 * @param floating whether a float took part, in which case the sum is not held to 64 bits
 */
public record Amount(long small, @Nullable BigDecimal big, boolean floating) {
  public static final Amount ZERO = of(0);

  private static final int SMALL = 0;
  private static final int BIG = 1;
  private static final int FLOATING = 2;
  private static final int MAX_SCALE = 100_000;

  public static Amount of(long value) {
    return new Amount(value, null, false);
  }

  public static Amount ofFloat(BigDecimal value) {
    return new Amount(0, value.stripTrailingZeros(), true);
  }

  /** The number that a stored value spells, or null. */
  public static @Nullable Amount parse(Bytes text) {
    Long integer = Integers.parse(text);
    if (integer != null) {
      return of(integer);
    }
    BigDecimal decimal = LongDouble.parse(text);
    return decimal == null ? null : ofFloat(decimal);
  }

  public Amount plus(Amount other) {
    long sum = small + other.small;
    boolean overflows = ((small ^ sum) & (other.small ^ sum)) < 0;
    return isSmallWith(other) && !overflows
        ? of(sum)
        : exactly(decimal().add(other.decimal()), floating || other.floating);
  }

  public Amount minus(Amount other) {
    long difference = small - other.small;
    boolean overflows = ((small ^ other.small) & (small ^ difference)) < 0;
    return isSmallWith(other) && !overflows
        ? of(difference)
        : exactly(decimal().subtract(other.decimal()), floating || other.floating);
  }

  /** Whether clients would read the same text for both. */
  public boolean readsAs(Amount other) {
    return isSmallWith(other) ? small == other.small : format().equals(other.format());
  }

  public double toDouble() {
    return big == null ? (double) small : big.doubleValue();
  }

  /** The text that clients see. An integer past 64 bits saturates. */
  public Bytes format() {
    if (big == null) {
      return Integers.format(small);
    }
    return floating
        ? LongDouble.format(big)
        : Integers.format(big.signum() > 0 ? Long.MAX_VALUE : Long.MIN_VALUE);
  }

  public void writeTo(ByteWriter out) {
    if (big == null) {
      out.writeByte(SMALL).writeSigned(small);
    } else {
      out.writeByte(floating ? FLOATING : BIG).writeSigned(big.scale());
      out.writeSized(Bytes.of(big.unscaledValue().toByteArray()));
    }
  }

  public static Amount readFrom(ByteReader in) {
    int form = in.readByte();
    long number = in.readSigned();
    if (form == SMALL) {
      return of(number);
    }
    Bytes digits = in.readSized();
    if (form > FLOATING || number < -MAX_SCALE || number > MAX_SCALE || digits.isEmpty()) {
      throw new MalformedException("an amount is no number");
    }
    BigDecimal value = new BigDecimal(new BigInteger(digits.toArray()), (int) number);
    return new Amount(0, value, form == FLOATING);
  }

  private boolean isSmallWith(Amount other) {
    return big == null && other.big == null;
  }

  private BigDecimal decimal() {
    return big == null ? BigDecimal.valueOf(small) : big;
  }

  private static Amount exactly(BigDecimal value, boolean floating) {
    if (floating) {
      return ofFloat(value);
    }
    return value.toBigInteger().bitLength() < Long.SIZE
        ? of(value.longValue())
        : new Amount(0, value, false);
  }
}
