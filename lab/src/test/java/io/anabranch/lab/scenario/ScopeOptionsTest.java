package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Limits;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Scopes where deletes win, and spread sets. */
class ScopeOptionsTest {
  private final TestCluster cluster = new TestCluster().start("a", "b");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");

  @ParameterizedTest
  @CsvSource({
    "HSET s:1 f 1, HSET s:1 g 2",
    "SET s:1 x, SET s:1 y",
    "INCR s:1, INCR s:1",
    "RPUSH s:1 x, RPUSH s:1 y",
    "SADD s:1 x, SET s:1 y",
    "ZADD s:1 1 x, ZINCRBY s:1 1 x",
    "SET s:1 x EX 500, PERSIST s:1"
  })
  void aDeleteTakesAConcurrentWriteWithItAndLeavesNothing(String first, String late) {
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", first));
    cluster.settle();
    cluster.cutAll();
    a.call("DEL s:1");
    b.call(late);
    cluster.heal();
    cluster.timeline.run(5000);

    assertThat(
            List.of(
                a.call("EXISTS s:1"),
                b.call("EXISTS s:1"),
                a.stat("stored_keys"),
                b.stat("stored_keys")))
        .containsOnly(0L);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLateWriteDoesNotJoinAKeyThatWasMadeAfresh(boolean withoutLog) {
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "HSET s:1 user old"));
    cluster.settle();
    cluster.cutAll();
    a.pipeline(List.of("DEL s:1", "HSET s:1 user new"));
    b.call("HSET s:1 admin yes");
    if (withoutLog) {
      List.of(a, b).forEach(node -> node.call("AB.COMPACT"));
    }
    cluster.heal();

    assertThat(List.of(a.call("HGETALL s:1"), b.call("HGETALL s:1")))
        .containsOnly(List.of("user", "new"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void nodesAgreeOnTheDeadlineOfAFieldWhoseKeyWasDeletedMeanwhile(boolean withoutLog) {
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "HSET s:1 f 1"));
    cluster.settle();
    cluster.cutAll();
    a.pipeline(List.of("DEL s:1", "HINCRBY s:1 f 4"));
    b.pipeline(List.of("HSET s:1 f 2", "HEXPIRE s:1 500 FIELDS 1 f"));
    if (withoutLog) {
      List.of(a, b).forEach(node -> node.call("AB.COMPACT"));
    }
    cluster.heal();

    assertThat(List.of(a.call("HGET s:1 f"), b.call("HGET s:1 f"))).containsOnly("4");
    assertThat(b.call("HPEXPIRETIME s:1 FIELDS 1 f"))
        .isEqualTo(a.call("HPEXPIRETIME s:1 FIELDS 1 f"));
  }

  @Test
  void theDeadlineOfAFieldThatDiedWithItsKeyIsCleanedUp() {
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "HSET s:1 f 1"));
    cluster.settle();
    cluster.cutAll();
    a.call("DEL s:1");
    b.pipeline(List.of("HSET s:1 f 2", "HEXPIRE s:1 500 FIELDS 1 f"));
    cluster.heal();
    cluster.timeline.run(5000);

    assertThat(List.of(a.stat("stored_keys"), b.stat("stored_keys"))).containsOnly(0L);
  }

  @Test
  void removingTheLastMemberIsNoDeleteAndStillLeavesNothingInTheEnd() {
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "SADD s:1 x", "EXPIRE s:1 900"));
    cluster.settle();
    cluster.cutAll();
    a.call("SREM s:1 x");
    cluster.timeline.run(20_000);
    b.call("SADD s:1 y");
    cluster.heal();
    assertThat(a.call("SMEMBERS s:1")).isEqualTo(List.of("y"));

    assertThat(a.pipeline(List.of("SREM s:1 y", "SADD s:1 z", "TTL s:1", "SREM s:1 z")))
        .containsExactly(1L, 1L, -1L, 1L);
    cluster.timeline.run(8000);
    assertThat(List.of(a.stat("stored_keys"), b.stat("stored_keys"))).containsOnly(0L);
  }

  @Test
  void whatAnEvictedMemberAddsOutlivesTheRemovalOfTheLastMember() {
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "SADD s:1 x"));
    cluster.settle();
    cluster.cutAll();
    a.pipeline(List.of("AB.EVICT b", "SREM s:1 x"));
    b.call("SADD s:1 y");
    cluster.timeline.run(20_000);
    cluster.network.unblockAll();
    cluster.timeline.run(5000);
    b.call("AB.REJOIN");
    cluster.settle();

    assertThat(a.call("SMEMBERS s:1")).isEqualTo(List.of("y"));
  }

  @Test
  void aSpreadSetIsLargerThanWhatAnyNodeHolds() {
    a.call("AB.SCOPE CREATE s PREFIX s: SHARDS 8 REPLICAS 1 SPREAD-SETS");
    List<String> members = IntStream.range(0, 500).mapToObj(i -> "m" + i).toList();

    assertThat(
            a.pipeline(
                List.of(
                    "SADD s:1 " + String.join(" ", members),
                    "SADD s:1 m1",
                    "SREM s:1 m1 m2 none",
                    "SADD s:1 m1",
                    "SISMEMBER s:1 m2",
                    "SMISMEMBER s:1 m3 m2 m1",
                    "TYPE s:1",
                    "KEYS *")))
        .containsExactly(500L, 0L, 2L, 1L, 0L, List.of(1L, 0L, 1L), "set", List.of("s:1"));
    assertThat(b.call("SCARD s:1")).isEqualTo(499L);
    List<Object> scanned = new ArrayList<>();
    String cursor = "0";
    do {
      List<?> step = (List<?>) b.call("SSCAN s:1 " + cursor);
      scanned.addAll((List<?>) step.get(1));
      cursor = (String) step.get(0);
    } while (!cursor.equals("0"));
    assertThat(scanned)
        .hasSize(499)
        .containsExactlyInAnyOrderElementsOf((List<?>) a.call("SMEMBERS s:1"));
    assertThat(
            members.stream().limit(40).map(member -> a.call("AB.WHERE s:1 " + member)).distinct())
        .hasSize(2);
    assertThat(a.call("SET s:1 v")).asString().contains("spread sets");
    assertThat(b.pipeline(List.of("DEL s:1", "EXISTS s:1"))).containsExactly(1L, 0L);
  }

  @Test
  void aShardOfASpreadSetThatIsDownDuringASyncLosesNothing() {
    TestNode c = cluster.joinAt("c", "far");
    TestNode d = cluster.joinAt("d", "far");
    a.call("AB.SCOPE CREATE s PREFIX s: SHARDS 8 REPLICAS 1 PER-SITE SPREAD-SETS");
    d.kill();
    a.pipeline(IntStream.range(0, 100).mapToObj(i -> "SADD s:1 m" + i).toList());
    assertThat(c.call("AB.SYNC")).isEqualTo("OK");
    cluster.settle();
    d.start();
    cluster.settle();
    List.of(a, b).forEach(TestNode::kill);

    assertThat(c.call("SCARD s:1")).isEqualTo(100L);
    d.kill();
    assertThat(c.call("SCARD s:1")).asString().startsWith("CLUSTERDOWN");
  }

  @ParameterizedTest
  @CsvSource({
    "SET s:1 y EX 900, 900",
    "EXPIRE s:1 900, 900",
    "EXPIRE s:1 100, 100",
    "PERSIST s:1, -1"
  })
  void aKeyThatWasOnlyFetchedTakesANewDeadline(String write, long seconds) {
    a.pipeline(
        List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "AB.PEER PAUSE b", "SET s:1 x EX 500"));
    b.pipeline(List.of("AB.FETCH s:1", write));
    cluster.timeline.run(3000);
    a.call("AB.PEER RESUME b");
    cluster.settle();
    for (TestNode node : List.of(a, b)) {
      assertThat((Long) node.call("TTL s:1")).isBetween(Math.max(-1, seconds - 20), seconds);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"AB.FETCH s:1", "AB.GET s:1 R 2"})
  void aDeleteOfAFetchedKeyTakesAConcurrentWriteWithIt(String fetch) {
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "AB.PEER PAUSE b", "SET s:1 x"));
    assertThat(b.pipeline(List.of(fetch, "DEL s:1"))).endsWith(1L);
    a.pipeline(List.of("SET s:1 y", "AB.PEER RESUME b"));
    cluster.settle();
    assertThat(List.of(a.call("EXISTS s:1"), b.call("EXISTS s:1"))).containsOnly(0L);
  }

  @Test
  void aWriteToAKeyThatWasOnlyFetchedCreatesItAndSoOutlivesADelete() {
    a.pipeline(
        List.of("AB.SCOPE CREATE s PREFIX s: DELETE-WINS", "AB.PEER PAUSE b", "HSET s:1 f 1"));
    b.pipeline(List.of("AB.FETCH s:1", "HSET s:1 g 2"));
    a.pipeline(List.of("DEL s:1", "AB.PEER RESUME b"));
    cluster.settle();
    assertThat(List.of(a.call("HGETALL s:1"), b.call("HGETALL s:1")))
        .containsOnly(List.of("g", "2"));
  }

  @Test
  void aSpreadSetTooLargeToGatherIsRefused() {
    a.call("AB.SCOPE CREATE s PREFIX s: SHARDS 8 REPLICAS 1 SPREAD-SETS");
    a.pipeline(IntStream.range(0, 400).mapToObj(i -> "SADD s:1 " + "m".repeat(1000) + i).toList());
    cluster.limits = Limits.forHeap(16 << 20, Limits.DEFAULT_LOG_BYTES);
    TestNode small = cluster.join("small");
    assertThat(small.call("SMEMBERS s:1")).isInstanceOf(String.class).asString().contains("SSCAN");
    assertThat(small.call("SCARD s:1")).isEqualTo(400L);
  }
}
