package io.anabranch.server.porting;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EndpointTest {
  @Test
  void aUrlIsTakenApart() {
    assertThat(Endpoint.parse("redis://my_host")).isEqualTo(new Endpoint("my_host", 6379));
    assertThat(Endpoint.parse("redis://ann:p@s/s:%24+@[::1]:7000/3"))
        .isEqualTo(new Endpoint("::1", 7000, 3, "ann", "p@s/s:$+"))
        .hasToString("[::1]:7000");
    assertThat(Endpoint.parse("redis://secret@h/"))
        .isEqualTo(Endpoint.parse("redis://:secret@h"))
        .isEqualTo(new Endpoint("h", 6379, 0, "", "secret"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "redis://ann:secret",
        "redis://:secret@",
        "redis://:secret@h:70000",
        "redis://h?password=secret",
        "rediss://:secret@h"
      })
  void aRefusalNeverQuotesThePassword(String url) {
    assertThatThrownBy(() -> Endpoint.parse(url))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageNotContaining("secret");
  }
}
