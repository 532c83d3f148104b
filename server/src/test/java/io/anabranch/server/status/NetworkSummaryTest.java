package io.anabranch.server.status;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class NetworkSummaryTest {
  @Test
  void nounsAgreeWithTheirCounts() {
    assertThat(NetworkSummary.of(InfoFields.parse("gossip_rounds:1\r\ngap_pulls:1200")).toString())
        .contains("1 round;", "1,200 pulls");
  }
}
