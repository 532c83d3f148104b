package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.anabranch.engine.host.Part;
import io.anabranch.engine.scope.Profile;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Read-only members, and caches. */
class RolesTest {
  private final TestCluster cluster = new TestCluster().start("a");
  private final TestNode a = cluster.node("a");

  @Test
  void aReadOnlyMemberServesItsCopyAloneAndRefusesEveryWrite() {
    TestNode r = join("r", Profile.Role.READ_ONLY, 0);
    a.pipeline(List.of("AB.SCOPE CREATE s PREFIX p: REPLICAS 2", "SET k v", "SET p:k w"));
    cluster.settle();

    assertThat(r.pipeline(List.of("GET p:k", "AB.WHERE p:k"))).containsExactly("w", List.of("a"));
    assertThat(
            r.pipeline(
                List.of(
                    "SET k x",
                    "SET p:k x",
                    "FLUSHALL",
                    "EVAL redis.call('del',KEYS[1]) 1 k",
                    "EVAL redis.call('del',KEYS[1]) 1 p:k")))
        .allSatisfy(reply -> assertThat(reply).asString().contains("READONLY"));
    a.kill();
    assertThat(r.call("GET k")).isEqualTo("v");
  }

  @Test
  void aCacheKeepsWhatItIsAskedForNoLongerThanItsBound() {
    TestNode cache = join("cache", Profile.Role.CACHE, 1_000_000);
    a.pipeline(List.of("HSET h f 1", "SET other v"));

    assertThat(cache.pipeline(List.of("HGET h f", "HLEN h", "GET none", "GET none")))
        .containsExactly("1", 1L, null, null);
    assertThat(
            List.of(
                cache.stat("cache_misses"), cache.stat("cache_hits"), cache.stat("cached_keys")))
        .containsOnly(2L);
    a.call("HSET h f 2");
    assertThat(cache.call("HGET h f")).isEqualTo("1");
    cluster.timeline.run(1000);
    assertThat(cache.call("HGET h f")).isEqualTo("2");
    assertThat(cache.pipeline(List.of("HSET h f 3", "HGET h f"))).endsWith("3");
    a.call("HSET h f 4");
    assertThat(cache.pipeline(List.of("AB.AFTER " + a.call("AB.TOKEN") + " 1000", "HGET h f")))
        .containsExactly("OK", "4");
    cluster.timeline.run(2000);
    cache.call("HGET h f");

    a.kill();
    cluster.timeline.run(60_000);
    assertThat(cache.call("HGET h f")).isEqualTo("4");
    assertThat(cache.call("GET other")).asString().startsWith("CLUSTERDOWN");
  }

  @Test
  void aCacheStaysWithinItsSizeAndIsNoHolder() {
    TestNode cache = join("cache", Profile.Role.CACHE, 10_000);
    a.fill("k", 300);
    cache.pipeline(IntStream.range(0, 300).mapToObj(i -> "GET k" + i).toList());

    assertThat(cache.stat("used_memory")).isBetween(5000L, 10_000L);
    assertThat(cache.disk.list()).noneMatch(name -> name.startsWith("shard-1"));
    assertThat(a.pipeline(List.of("AB.WHERE k1", "WAIT 1 500"))).containsExactly(List.of("a"), 0L);
    assertThat(a.call("AB.LEAVE")).asString().contains("no other member may hold");
    a.kill();
    TestNode newcomer = cluster.add("n", "cache").start();
    cluster.timeline.run(10_000);
    assertThat(newcomer.call("PING")).asString().startsWith("LOADING");
  }

  @Test
  void aFolderCannotChangeBetweenCacheAndHolder() {
    TestNode cache = join("cache", Profile.Role.CACHE, 10_000);
    List.of(a, cache).forEach(TestNode::kill);
    a.part = cache.part;
    cache.part = Part.PLAIN;

    assertThatThrownBy(a::start).hasMessageContaining("a cache holds none");
    assertThatThrownBy(cache::start).hasMessageContaining("that of a cache");
  }

  @Test
  void aCacheForwardsTheReadsOfAConnectionThatWatches() {
    TestNode cache = join("cache", Profile.Role.CACHE, 1_000_000);
    cache.pipeline(List.of("SET n 1", "GET n"));
    a.call("SET n 2");
    assertThat(cache.pipeline(List.of("WATCH n", "GET n"))).containsExactly("OK", "2");
  }

  @Test
  void aCacheForwardsASortWhosePatternsLeadToOtherKeys() {
    TestNode cache = join("cache", Profile.Role.CACHE, 1_000_000);
    a.pipeline(List.of("RPUSH l 1", "SET name:1 one"));
    assertThat(cache.call("SORT_RO l GET name:*")).isEqualTo(List.of("one"));
  }

  @Test
  void aCacheThatIsCutOffShowsNothingOlderThanAToken() {
    TestNode cache = join("cache", Profile.Role.CACHE, 1_000_000);
    cache.pipeline(List.of("SET k old", "GET k"));
    a.call("SET k new");
    assertThat(cache.call("AB.AFTER " + a.call("AB.TOKEN") + " 1000")).isEqualTo("OK");
    a.kill();
    assertThat(cache.call("GET k")).asString().startsWith("CLUSTERDOWN");
  }

  @Test
  void aTokenCoversWhatACacheAnsweredFromItsCopy() {
    TestNode b = cluster.join("b");
    cluster.cut("a", "b");
    TestNode cache = join("cache", Profile.Role.CACHE, 1_000_000);
    cluster.cut("b", "cache");
    cluster.timeline.run(3000);
    a.call("SET k v");
    assertThat(new Listener(cluster, cache, "GET k").heard()).containsExactly("v");
    assertThat(cache.call("GET k")).isEqualTo("v");
    assertThat(cache.stat("cache_hits")).isEqualTo(1);
    assertThat(b.call("AB.AFTER " + cache.call("AB.TOKEN") + " 100"))
        .asString()
        .startsWith("BEHIND");
  }

  private TestNode join(String name, Profile.Role role, long cacheBytes) {
    TestNode node = cluster.add(name, "a");
    node.part = new Part(new Profile("", List.of(), role, 0), 1, 0, cacheBytes, 1000);
    node.start();
    cluster.timeline.run(3000);
    return node;
  }
}
