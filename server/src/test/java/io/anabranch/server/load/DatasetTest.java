package io.anabranch.server.load;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.resp.ReplyReader;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DatasetTest {
  @ParameterizedTest
  @EnumSource(Mix.class)
  void aMixHasItsShareOfReadsAndZipfKeys(Mix mix) throws IOException {
    Requests requests = new Dataset("k:", 1000, 8).mixed(mix);
    Map<String, Integer> uses = new HashMap<>();
    int reads = 0;
    for (int number = 0; number < 50_000; number++) {
      ByteWriter out = new ByteWriter();
      boolean isRead = requests.write(number, new Reply(out));
      List<?> words = (List<?>) ReplyReader.read(new ByteArrayInputStream(out.view().toArray()));
      assertThat(words.get(0)).isEqualTo(isRead ? "GET" : "SET");
      uses.merge((String) words.get(1), 1, Integer::sum);
      reads += isRead ? 1 : 0;
    }

    List<Integer> counts = uses.values().stream().sorted(Comparator.reverseOrder()).toList();
    assertThat(reads / 500.0).isBetween(mix.readPercent - 1.0, mix.readPercent + 1.0);
    assertThat(uses.keySet())
        .allMatch(key -> key.matches("k:0000000\\d{3}"))
        .hasSizeGreaterThan(950);
    // The 1,000 weights add up to 7.73, so the first has 12.9% and the second 6.5%.
    assertThat(counts.get(0)).isBetween(6200, 6750);
    assertThat(counts.get(1)).isBetween(3050, 3450);
  }
}
