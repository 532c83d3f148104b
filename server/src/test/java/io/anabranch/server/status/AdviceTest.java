package io.anabranch.server.status;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdviceTest {
  @ParameterizedTest
  @CsvSource({
    "shards_unreachable, CLUSTERDOWN",
    "shards_loading, loading",
    "stray_keys, ab.stray:"
  })
  void troubleWithShardsIsNamed(String field, String word) {
    InfoFields info = InfoFields.parse("membership:member\n" + field + ":3");
    assertThat(Advice.on(new NodeStatus(info, List.of())))
        .singleElement()
        .asString()
        .contains(": 3.", word);
  }

  @Test
  void aSkewIsNamed() {
    InfoFields info =
        InfoFields.parse("clock_correction_ms:-7000\nclock_skew_ms:-180000\nclock_skew_member:b");
    assertThat(Advice.on(new NodeStatus(info, List.of())))
        .satisfiesExactly(
            own -> assertThat(own).contains("skew", "7.0 s ahead of most members'"),
            other -> assertThat(other).contains("clock of b has a skew", "3 min behind"));
  }

  @Test
  void aDistantMemberIsNoTrouble() {
    NodeStatus.Peer far =
        new NodeStatus.Peer(
            "b",
            "b:7379",
            "distant",
            0,
            0,
            0,
            -1,
            List.of(),
            new NodeStatus.Way(false, -1, 0, 0, 0, ""));
    assertThat(Advice.on(new NodeStatus(InfoFields.parse("membership:member"), List.of(far))))
        .isEmpty();
  }
}
