package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.world.BundleErrands;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class OrderedTest {
  private static final String BOOK =
      "EVAL for\t_,k\tin\tipairs(KEYS)do\tif\tredis.call('SETNX',k,ARGV[1])==1\tthen\treturn\tk\tend\tend 2 o:9 o:10 ";

  private final TestCluster cluster = new TestCluster().start("a", "b", "c");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");
  private final TestNode c = cluster.node("c");

  @Test
  void aWriteIsTentativeOfflineAndRunsAgainInItsFinalPlace() {
    create("PRIMARY a");
    cluster.cutAll();

    assertThat(List.of(a.call(BOOK + "a"), b.call(BOOK + "b"))).containsOnly("o:9");
    assertThat(
            b.pipeline(
                List.of(
                    "GET o:9", "AB.COMMITTED GET o:9", "DBSIZE", "AB.COMMITTED DBSIZE", "KEYS *")))
        .containsExactly("b", null, 1L, 0L, List.of("o:9"));
    assertThat((String) b.call("AB.COMMIT 100")).startsWith("BEHIND");
    assertThat(a.call("AB.COMMIT 0")).isEqualTo("o:9");
    cluster.heal();
    assertThat(b.call("AB.COMMIT 5000")).isEqualTo("o:10");
    assertThat(c.call("MGET o:9 o:10")).isEqualTo(List.of("a", "b"));
    assertThat(c.stat("tentative_writes")).isZero();
  }

  @Test
  void withoutAPrimaryNothingCommitsUntilAllHaveItAndTimeDecides() {
    create("");
    cluster.cut("a", "c");
    cluster.cut("b", "c");
    c.call("RPUSH o:l first");
    cluster.timeline.run(10);
    b.call("RPUSH o:l second");
    cluster.timeline.run(10);
    a.call("RPUSH o:l third");
    cluster.timeline.run(5000);

    assertThat(a.pipeline(List.of("LRANGE o:l 0 -1", "AB.COMMITTED LLEN o:l")))
        .containsExactly(List.of("second", "third"), 0L);
    cluster.heal();
    assertThat(a.call("AB.COMMIT 5000")).isEqualTo(3L);
    assertThat(b.call("AB.COMMITTED LRANGE o:l 0 -1"))
        .isEqualTo(List.of("first", "second", "third"));
  }

  @Test
  void timeAndRandomnessAreFrozenWithTheWrite() {
    create("PRIMARY a");
    a.call(
        "SADD o:big "
            + IntStream.range(0, 2000).mapToObj(i -> "m" + i).collect(Collectors.joining(" ")));
    cluster.settle();
    cluster.cutAll();
    a.skewMs = 1000;
    Object tentative =
        b.call(
            "EVAL redis.call('SET','o:t','x','PX',900000);return{redis.call('TIME'),math.random(1e9),redis.call('SPOP',KEYS[1],5),redis.call('SMEMBERS',KEYS[1])[7]} 1 o:big");
    Object deadline = b.call("PEXPIRETIME o:t");
    cluster.timeline.run(20_000);
    cluster.heal();

    assertThat(b.call("AB.COMMIT 5000")).isInstanceOf(List.class).isEqualTo(tentative);
    assertThat(c.call("PEXPIRETIME o:t")).isEqualTo(deadline);
  }

  @Test
  void aLoadedScriptTravelsWithItsWrite() {
    create("PRIMARY a");
    b.call("EVALSHA " + b.call("SCRIPT LOAD return(redis.call('INCR',KEYS[1]))") + " 1 o:n");

    assertThat(b.call("AB.COMMIT 5000")).isEqualTo(1L);
  }

  @Test
  void runningAgainCostsTheTentativeWritesAndHappensOnceForABatch() {
    create("PRIMARY a");
    a.fill("o:key", 5000);
    cluster.settle();
    a.kill();
    cluster.cutAll();
    c.pipeline(Collections.nCopies(50, "INCR o:n"));
    cluster.timeline.run(10);
    b.pipeline(Collections.nCopies(100, "INCR o:n"));
    cluster.heal();

    assertThat(b.call("GET o:n")).isEqualTo("150");
    assertThat(b.stat("tentative_reruns")).isEqualTo(150);
    assertThat(b.call("AB.DIGEST")).isEqualTo(c.call("AB.DIGEST"));
    a.start();
    cluster.settle();
    assertThat(b.pipeline(List.of("GET o:n", "AB.COMMIT 0"))).containsExactly("150", 150L);
    assertThat(b.stat("tentative_reruns")).isEqualTo(150);
  }

  @Test
  void tentativeWritesOutlastCompactionAndARestartAndTravelInBundles() {
    create("PRIMARY a");
    cluster.cutAll();
    a.call("SET o:n 10");
    b.pipeline(List.of("INCR o:n", "AB.COMPACT"));
    b.restartWithSameTags();
    assertThat(b.call("INCR o:n")).isEqualTo(2L);
    Object token = b.call("AB.TOKEN");

    assertThat((String) a.call("AB.AFTER " + token + " 10")).startsWith("BEHIND");
    a.take(b.export("a"));
    assertThat(a.call("AB.AFTER " + token + " 10")).isEqualTo("OK");
    cluster.timeline.run(100);
    b.take(a.export("b"));
    assertThat(b.call("AB.COMMIT 1000")).isEqualTo(12L);
  }

  @Test
  void thePrimaryIsHandedOverWhileAMemberIsAway() {
    create("PRIMARY a");
    c.kill();
    a.call("RPUSH o:l 1");
    assertThat((String) a.call("AB.LEAVE")).contains("primary of the scope o");
    a.call("AB.SCOPE ALTER o PRIMARY b");
    cluster.timeline.run(1000);
    a.kill();
    b.call("RPUSH o:l 2");

    assertThat(b.call("AB.COMMIT 1000")).isEqualTo(2L);
  }

  @Test
  void aNewPrimaryWaitsForCommitsThatOnlyAnotherMemberHas() {
    create("PRIMARY a");
    cluster.cut("a", "b");
    cluster.cut("c", "b");
    b.call("RPUSH o:l b");
    a.call("RPUSH o:l a");
    cluster.timeline.run(1000);
    a.kill();
    b.call("AB.EVICT a");
    assertThat(b.call("AB.SCOPE LIST").toString()).contains("the primary a is no member");
    b.call("AB.SCOPE ALTER o PRIMARY b");

    assertThat((String) b.call("AB.COMMIT 5000")).startsWith("BEHIND");
    cluster.heal();
    assertThat(b.call("AB.COMMIT 10000")).isEqualTo(2L);
    assertThat(c.call("LRANGE o:l 0 -1")).isEqualTo(List.of("a", "b"));
  }

  @Test
  void aForkHaltsCommitsUntilTheOperatorResumes() {
    create("PRIMARY a");
    cluster.cut("a", "b");
    cluster.cut("a", "c");
    a.call("SET o:a 1");
    b.pipeline(List.of("AB.EVICT a", "AB.SCOPE ALTER o PRIMARY b", "SET o:b 1"));
    assertThat(b.call("AB.COMMIT 20000")).isEqualTo("OK");
    cluster.network.unblockAll();
    cluster.timeline.run(15_000);

    assertThat((String) a.call("AB.REJOIN")).contains("risks a fork");
    assertThat(a.call("AB.REJOIN ANYWAY")).isEqualTo("OK");
    cluster.settle();
    c.call("SET o:c 1");
    assertThat((String) c.call("AB.COMMIT 5000")).startsWith("BEHIND");
    assertThat(c.stat("shards_halted")).isOne();
    assertThat(c.messages)
        .anyMatch(message -> message.contains("halted: two members have committed"));
    assertThat(c.pipeline(List.of("AB.SCOPE RESUME o", "AB.COMMIT 5000"))).containsOnly("OK");
    assertThat(c.call("AB.COMMITTED MGET o:a o:b o:c")).isEqualTo(List.of("1", "1", "1"));
  }

  @Test
  void aRestoredPrimaryCommitsNothingUntilEveryHolderHasAnswered() {
    create("PRIMARY a");
    String backup = a.export("");
    cluster.cut("a", "c");
    cluster.cut("b", "c");
    a.call("RPUSH o:l before");
    cluster.timeline.run(1000);
    a.kill();
    b.kill();
    a.disk = BundleErrands.seed(cluster.timeline, backup, true);
    cluster.network.unblockAll();
    a.start().call("RPUSH o:l after");

    assertThat((String) a.call("AB.COMMIT 10000")).startsWith("BEHIND");
    b.start();
    assertThat(a.call("AB.COMMIT 10000")).isEqualTo(2L);
  }

  @Test
  void aNodeThatForwardsGivesTheFinalReplyToo() {
    create("PRIMARY a REPLICAS 1");
    c.call("INCRBY o:n 5");
    cluster.timeline.run(30_000);

    assertThat(c.pipeline(List.of("AB.COMMIT 1000", "AB.COMMITTED GET o:n", "AB.WHERE o:n")))
        .containsExactly(5L, "5", List.of("a"));
  }

  @Test
  void blockingPopsWatchesAndFlushesWorkOnTheTentativeView() {
    create("PRIMARY a");
    a.call("MSET o:old 1 o:w 1");
    cluster.settle();
    a.kill();
    List<Object> popped = b.callLater("BLPOP o:q 0");
    b.call("WATCH o:w");
    c.pipeline(List.of("RPUSH o:q x", "INCR o:w"));
    cluster.settle();

    assertThat(popped).containsExactly(List.of("o:q", "x"));
    assertThat(b.pipeline(List.of("MULTI", "INCR o:w", "EXEC"))).last().isNull();
    assertThat(b.pipeline(List.of("FLUSHALL", "SET o:new 1", "KEYS *", "RANDOMKEY", "DBSIZE")))
        .containsExactly("OK", "OK", List.of("o:new"), "o:new", 1L);
    a.start();
    cluster.settle();
    assertThat(a.call("AB.COMMITTED KEYS *")).isEqualTo(List.of("o:new"));
  }

  @Test
  void aWriteThatFailsIsNotKeptAndBadInputIsExplained() {
    create("PRIMARY a");
    assertThat((String) b.call("AB.COMMIT 0")).contains("no write to an ordered scope");
    b.call("SET o:s text");

    assertThat((String) b.call("LPUSH o:s x")).startsWith("WRONGTYPE");
    assertThat((String) b.call("AB.COMMIT 0")).startsWith("WRONGTYPE");
    assertThat((String) b.call("AB.COMMITTED SET o:s x")).contains("only reads");
    assertThat((String) b.call("AB.COMMITTED GET plain")).contains("ordered scope");
    assertThat((String) b.call("AB.SCOPE CREATE p PREFIX p: MODE ordered PRIMARY nobody"))
        .contains("nobody is not");
    assertThat((String) b.call("AB.SCOPE CREATE p PREFIX p: PRIMARY a"))
        .contains("needs MODE ordered");
    assertThat((String) b.call("AB.SCOPE RESUME o")).contains("no shard");
    assertThat((String) b.call("AB.PUT o:s stale new")).startsWith("CHANGED");
    assertThat(b.call("AB.PUT o:s " + ((List<?>) b.call("AB.GET o:s")).get(0) + " new"))
        .isEqualTo("OK");
    assertThat(b.call("EXISTS ab.stray:o:")).isEqualTo(0L);
  }

  @Test
  void aFullDiskTakesATentativeWriteBack() {
    create("PRIMARY a");
    cluster.cutAll();
    b.call("INCR o:n");
    b.disk.setTrouble(SimulatedDisk.Trouble.FULL);

    assertThat((String) b.call("INCR o:n")).startsWith("MISCONF");
    assertThat(b.call("GET o:n")).isEqualTo("1");
  }

  @Test
  void expiredKeysAndAnEmptyScopeLeaveNothing() {
    create("PRIMARY a");
    b.call("SET o:k v PX 100");
    cluster.timeline.run(5000);

    assertThat(c.call("AB.SCOPE DROP o")).isEqualTo("OK");
    cluster.timeline.run(5000);
    assertThat(List.of(a.stat("stored_keys"), b.stat("stored_keys"))).containsOnly(0L);
  }

  private void create(String options) {
    assertThat(a.call(("AB.SCOPE CREATE o PREFIX o: MODE ordered " + options).trim()))
        .isEqualTo("OK");
  }
}
