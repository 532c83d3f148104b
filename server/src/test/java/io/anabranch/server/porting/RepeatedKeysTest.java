package io.anabranch.server.porting;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class RepeatedKeysTest {
  @Test
  void everyRepeatIsFoundAmongMoreKeysThanFitInMemory() throws IOException {
    String longStart = "x".repeat(70_000);
    List<String> found = new ArrayList<>();
    try (RepeatedKeys keys = new RepeatedKeys(50)) {
      for (int line = 1; line <= 2000; line++) {
        keys.add("key" + line, line);
      }
      keys.add(longStart + "a", 2001);
      keys.add(longStart + "b", 2002);
      keys.add(longStart + "a", 2003);
      for (int line = 3000; line < 3100; line++) {
        keys.add("key7", line);
      }
      keys.report((key, first, line) -> found.add(first + " " + line));
    }
    assertThat(found).hasSize(101).contains("2001 2003", "7 3000", "7 3099");
  }
}
