package io.anabranch.server.tool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EndpointTest {
  @Test
  void aUrlIsTakenApart() throws IOException {
    assertThat(Endpoint.parse("rediss://h", null).tls()).isNotNull();
    assertThat(Endpoint.parse("redis://my_host", null))
        .isEqualTo(new Endpoint("my_host", 6379, 0, "", null, null));
    assertThat(Endpoint.parse("redis://ann:p@s/s:%24+@[::1]:7000/3", null))
        .isEqualTo(new Endpoint("::1", 7000, 3, "ann", "p@s/s:$+", null))
        .hasToString("[::1]:7000");
    assertThat(Endpoint.parse("redis://secret@h/", null))
        .isEqualTo(Endpoint.parse("redis://:secret@h", null))
        .isEqualTo(new Endpoint("h", 6379, 0, "", "secret", null));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "redis://ann:secret",
        "redis://:secret@",
        "redis://:secret@h:70000",
        "redis://h?password=secret",
        "rediss://:secret@"
      })
  void aRefusalNeverQuotesThePassword(String url) {
    assertThatThrownBy(() -> Endpoint.parse(url, null))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageNotContaining("secret");
  }
}
