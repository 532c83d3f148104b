package io.anabranch.server.text;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PrintableTest {
  @Test
  void whatCannotBeSeenIsEscapedWhole() {
    String tagLetter = Character.toString(0xE0041);

    assertThat(Printable.of("\u00e9\n$1" + tagLetter)).isEqualTo("\u00e9\\u000a$1\\udb40\\udc41");
  }
}
