package io.anabranch.engine.number;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.math.BigInteger;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NumbersTest {
  @Property(seed = "4")
  void everyIntegerIsReadBack(@ForAll long value) {
    assertThat(Integers.parse(Integers.format(value))).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-",
        "-0",
        "+1",
        "01",
        " 1",
        "1 ",
        "1.0",
        "9223372036854775808",
        "-9223372036854775809",
        "99999999999999999999"
      })
  void otherSpellingsAreNoIntegers(String text) {
    assertThat(Integers.parse(Bytes.of(text))).isNull();
  }

  @ParameterizedTest
  @CsvSource({
    "10.5,0.1,10.6",
    "5.0e3,2.0e2,5200",
    "0.1,0.2,0.3",
    "1,-1,0",
    "0x10,.5,16.5",
    "1e-30,0,0",
    "18446744073709551616,1,18446744073709551616"
  })
  void floatsAddWithA64BitMantissa(String left, String right, String sum) {
    assertThat(
            LongDouble.format(
                LongDouble.add(
                    LongDouble.parse(Bytes.of(left)), LongDouble.parse(Bytes.of(right)))))
        .hasToString(sum);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        " 1",
        "1 ",
        "nan",
        "inf",
        "1e",
        "0x",
        ".",
        "1e5000",
        "1e-5000",
        "1e99999999999999999999"
      })
  void otherSpellingsAreNoFiniteFloats(String text) {
    assertThat(LongDouble.parse(Bytes.of(text))).isNull();
  }

  @Property(seed = "5")
  void amountsStayExactPast64BitsAndSaturateWhenShown(@ForAll long left, @ForAll long right) {
    Amount sum = Amount.of(left).plus(Amount.of(right));
    BigInteger shown =
        BigInteger.valueOf(left)
            .add(BigInteger.valueOf(right))
            .min(BigInteger.valueOf(Long.MAX_VALUE))
            .max(BigInteger.valueOf(Long.MIN_VALUE));
    ByteWriter out = new ByteWriter();
    sum.writeTo(out);

    assertThat(sum.format()).hasToString(shown.toString());
    assertThat(Amount.readFrom(new ByteReader(out.view())).minus(Amount.of(right)))
        .isEqualTo(Amount.of(left));
  }
}
