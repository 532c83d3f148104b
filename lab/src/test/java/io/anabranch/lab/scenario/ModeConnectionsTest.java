package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a connection, and a member's role, mean in ordered and strict scopes. */
class ModeConnectionsTest {
  private final TestCluster cluster = new TestCluster().start("a", "b", "c");
  private final TestNode a = cluster.node("a");
  private final TestNode b = cluster.node("b");
  private final TestNode c = cluster.node("c");

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY a", "strict"})
  void rightsHoldInScriptsAndRepliesCanBeMuted(String mode) {
    create(mode);
    b.call("ACL SETUSER u on >pw ~p:own* +@all");
    Listener user = new Listener(cluster, b, "AUTH u pw");
    user.send("CLIENT REPLY SKIP", "INCR p:own", "INCR p:own", "SET p:other 1");
    user.send("EVAL return(redis.call('SET','p:other',1)) 1 p:own", "AB.COMMITTED GET p:other");

    assertThat(user.heard())
        .satisfiesExactly(
            reply -> assertThat(reply).isEqualTo("OK"),
            reply -> assertThat(reply).isEqualTo("2"),
            reply -> assertThat(reply).contains("NOPERM"),
            reply -> assertThat(reply).contains("can't access"),
            reply -> assertThat(reply).contains("NOPERM"));
    cluster.settle();
    assertThat(a.call("MGET p:own p:other")).asString().isEqualTo("[2, null]");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered", "strict"})
  void aLongPipelineOverShardsHereAndElsewhereKeepsItsOrder(String mode) {
    create(mode + " SHARDS 4 REPLICAS 2");
    List<String> lines = IntStream.range(0, 8000).mapToObj(i -> "INCR p:" + i % 8).toList();

    assertThat(b.pipeline(lines))
        .isEqualTo(LongStream.range(0, 8000).mapToObj(i -> i / 8 + 1).toList());
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered", "strict"})
  void aReadOnlyMemberReadsAndHoldsNobodyUp(String mode) {
    c.part = Part.of(new Profile("", List.of(), Profile.Role.READ_ONLY, 6379));
    c.restartWithSameTags();
    cluster.timeline.run(3000);
    create(mode);
    a.pipeline(List.of("SET p:k v", "SET p:brief v PX 50"));
    cluster.timeline.run(60);

    assertThat(c.pipeline(List.of("GET p:k", "GET p:brief"))).containsExactly("v", null);
    assertThat((String) c.call("SET p:k w")).startsWith("READONLY");
    cluster.settle();
    assertThat(b.call("AB.COMMITTED GET p:k")).isEqualTo("v");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered", "strict", "strict SHARDS 3 REPLICAS 1"})
  void aMemberLeavesUnderLoadAndTheScopeIsDroppedAndMadeAgain(String mode) {
    create(mode);
    List<Object> left = a.callLater("AB.LEAVE");
    List<Object> counts = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      counts.addAll(b.pipeline(Collections.nCopies(5, "INCR p:n")));
    }
    cluster.timeline.run(10_000);

    assertThat(left).containsExactly("OK");
    assertThat(counts).isEqualTo(LongStream.rangeClosed(1, 100).boxed().toList());
    assertThat(c.call("AB.COMMITTED GET p:n")).isEqualTo("100");
    a.kill();
    c.call("DEL p:n");
    cluster.settle();
    assertThat(b.call("AB.SCOPE DROP p")).isEqualTo("OK");
    assertThat(c.call("AB.SCOPE CREATE p PREFIX p: MODE " + mode)).isEqualTo("OK");
    assertThat(b.call("INCR p:n")).isEqualTo(1L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY a", "strict"})
  void aWriteDuringAPauseCountsOnceAfterIt(String mode) {
    create(mode);
    c.pipeline(List.of("INCR p:n", "AB.PEER PAUSE a", "AB.PEER PAUSE b"));
    cluster.timeline.run(10_000);
    long taken = c.call("INCR p:n") instanceof Long ? 1 : 0;
    c.pipeline(List.of("AB.PEER RESUME a", "AB.PEER RESUME b"));
    cluster.settle();

    assertThat(taken).isEqualTo(mode.equals("strict") ? 0 : 1);
    assertThat(c.call("INCR p:n")).isEqualTo(2 + taken);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY a", "strict"})
  void aCacheKeepsNoCopyOfThem(String mode) {
    create(mode);
    TestNode cache = cluster.add("cache", "a");
    cache.part =
        new Part(new Profile("", List.of(), Profile.Role.CACHE, 6379), 1, 0, 1_000_000, 1000);
    cache.start();
    cluster.timeline.run(3000);

    assertThat(cache.pipeline(List.of("INCR p:n", "GET p:n"))).containsExactly(1L, "1");
    b.call("INCR p:n");
    cluster.timeline.run(100);
    assertThat(cache.call("GET p:n")).isEqualTo("2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered", "strict"})
  void aClientThatCachesIsToldOfAWriteElsewhere(String mode) {
    create(mode);
    Listener invalidations =
        new Listener(cluster, b, "CLIENT ID", "SUBSCRIBE __redis__:invalidate");
    b.pipeline(List.of("CLIENT TRACKING ON REDIRECT " + invalidations.heard().get(0), "GET p:k"));
    c.call("SET p:k v");

    assertThat(invalidations.heard()).contains("[message, __redis__:invalidate, [p:k]]");
  }

  private void create(String mode) {
    assertThat(a.call("AB.SCOPE CREATE p PREFIX p: MODE " + mode)).isEqualTo("OK");
    cluster.settle();
  }
}
