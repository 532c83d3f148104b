package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a node tells its operator of lag, conflicts and catching up. */
class ReportingTest {
  private final TestCluster cluster = new TestCluster().start("a", "b");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");

  @Test
  void lagCountsFromTheFirstWriteThatAMemberLacksHoweverLongItIsAway() {
    a.call("INCR n");
    cluster.timeline.run(2000);
    cluster.cutAll();
    cluster.timeline.run(20_000);
    assertThat(ofB("lag_ms")).isEqualTo(0L);

    for (int i = 0; i < 1000; i++) {
      a.call("INCR n");
      cluster.timeline.run(200);
    }

    assertThat(ofB("lag_writes")).isEqualTo(1000L);
    assertThat((Long) ofB("lag_ms")).isBetween(199_000L, 201_000L);
    assertThat(ofB("links")).isEqualTo(List.of());
    cluster.heal();
    cluster.timeline.run(2000);
    assertThat(List.of(ofB("lag_writes"), ofB("lag_ms"), ofB("links")))
        .containsExactly(0L, 0L, List.of("a"));
    assertThat(a.stat("catch_up_bytes_sent_by_coalesce") + a.stat("catch_up_bytes_sent_by_replay"))
        .isPositive();
    assertThat(a.stat("catch_up_bytes_sent_by_merge")).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void keysWithSiblingsAreCountedAndFoundUntilTheyAreResolved(boolean logIsGone) {
    cluster.cutAll();
    cluster.timeline.run(12_000);
    a.pipeline(List.of("SET both 1", "SET mine 1", "SADD s x", "INCR n"));
    b.pipeline(List.of("SET both 2", "SADD s x", "INCR n", logIsGone ? "AB.COMPACT" : "PING"));
    cluster.heal();

    assertThat(a.call("AB.CONFLICTS 0 COUNT 100000")).isEqualTo(List.of("0", List.of("both")));
    assertThat(a.stat("conflicts")).isOne();
    assertThat(b.stat("catch_up_bytes_sent_by_merge") > 0).isEqualTo(logIsGone);
    a.call("SET both 3");
    assertThat(a.call("AB.CONFLICTS 0 COUNT 100000")).isEqualTo(List.of("0", List.of()));
  }

  private Object ofB(String field) {
    List<?> fields = (List<?>) ((List<?>) a.call("AB.MEMBERS")).get(1);
    return fields.get(fields.indexOf(field) + 1);
  }
}
