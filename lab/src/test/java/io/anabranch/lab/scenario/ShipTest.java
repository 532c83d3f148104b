package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShipTest {
  private final TestCluster cluster = new TestCluster().start("a", "b", "c");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");

  @Test
  void deltasTurnManyIncrementsIntoOneEntryAnInterval() {
    a.call("AB.SCOPE CREATE s PREFIX s: SHIP deltas INTERVAL 2000");
    long before = b.stat("batches_in");
    for (int second = 0; second < 10; second++) {
      a.pipeline(Collections.nCopies(5000, "INCR s:n"));
      cluster.timeline.run(1000);
    }
    cluster.settle();
    assertThat(b.call("GET s:n")).isEqualTo("50000");
    assertThat(b.stat("batches_in")).isEqualTo(before);
    assertThat(b.stat("bundle_bytes_in")).isBetween(500L, 2500L);
  }

  @Test
  void deltasThatArePassedOnCostWhatChangedAndCarryDeletes() {
    a.call("AB.SCOPE CREATE s PREFIX s: SHIP deltas");
    a.fill("s:", 20_000);
    cluster.settle();
    cluster.cut("a", "c");
    long merges = b.stat("catch_ups_sent_by_merge");
    for (int i = 0; i < 5; i++) {
      a.pipeline(List.of("DEL s:" + i, "HSET s:h f" + i + " v", "HDEL s:h f" + (i - 2)));
      cluster.timeline.run(700);
    }
    cluster.settle();
    assertThat(cluster.node("c").call("AB.DIGEST")).isEqualTo(a.call("AB.DIGEST"));
    assertThat(b.stat("catch_ups_sent_by_coalesce")).isPositive();
    assertThat(b.stat("catch_ups_sent_by_merge")).isEqualTo(merges);
  }

  @Test
  void statesSendTheWholeShardAndOnlyAfterAChange() {
    a.call("AB.SCOPE CREATE s PREFIX s: SHIP states");
    a.fill("s:", 2000);
    cluster.settle();
    long before = b.stat("bundle_bytes_in");
    cluster.timeline.run(5000);
    assertThat(b.stat("bundle_bytes_in")).isEqualTo(before);
    a.call("DEL s:7");
    cluster.settle();
    assertThat(b.call("DBSIZE")).isEqualTo(1999L);
    assertThat(b.stat("bundle_bytes_in") - before).isGreaterThan(16_000);
  }

  @Test
  void operationsWaitForTheirIntervalUnlessSomeoneWaitsForThem() {
    a.call("AB.SCOPE CREATE s PREFIX s: SHIP ops INTERVAL 60000");
    a.call("SET s:k 1");
    cluster.timeline.run(5000);
    assertThat(b.call("GET s:k")).isNull();
    cluster.await("the interval ended", 60_000, () -> "1".equals(b.call("GET s:k")));
    assertThat(a.pipeline(List.of("SET s:k 2", "WAIT 2 1000"))).containsExactly("OK", 2L);
    assertThat(a.call("AB.SCOPE ALTER s SHIP ops")).isEqualTo("OK");
    a.call("SET s:k 3");
    cluster.timeline.run(200);
    assertThat(b.call("GET s:k")).isEqualTo("3");
  }

  @Test
  void aTokenBringsItsWritesWithoutWaitingForTheInterval() {
    a.call("AB.SCOPE CREATE s PREFIX s: SHIP deltas INTERVAL 60000");
    a.call("SET s:k 1");
    assertThat(b.call("AB.AFTER " + a.call("AB.TOKEN") + " 1000")).isEqualTo("OK");
    assertThat(b.call("GET s:k")).isEqualTo("1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "SHIP bytes | SHIP must be",
        "SHIP deltas INTERVAL 0 | only SHIP ops",
        "INTERVAL -1 | INTERVAL, in milliseconds",
        "MODE strict SHIP deltas | SHIP needs MODE merge",
        "PLACEMENT demand | needs a number of REPLICAS",
        "REPLICAS 1 PLACEMENT near | PLACEMENT must be",
        "MODE ordered REPLICAS 1 PLACEMENT demand | PLACEMENT needs MODE merge"
      })
  void badOptionsAreRefused(String options, String error) {
    assertThat((String) a.call("AB.SCOPE CREATE s PREFIX s: " + options))
        .startsWith("ERR")
        .contains(error);
  }
}
