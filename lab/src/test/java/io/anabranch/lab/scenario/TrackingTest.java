package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.format.Format;
import io.anabranch.engine.host.Part;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Profile;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Clients that cache or watch hear of every change, wherever they are and whatever made it. */
class TrackingTest {
  private static final String ALL_KEYS = "[invalidate, null]";

  private final TestCluster cluster = new TestCluster();
  private TestNode holder;
  private TestNode forwarder;

  @ParameterizedTest
  @ValueSource(strings = {"merge", "ordered", "strict"})
  void aClientIsToldTheSameAtAHolderAndAtAMemberThatForwards(String mode) {
    start(Format.NEWEST, mode);
    for (TestNode node : List.of(holder, forwarder)) {
      Listener plain =
          tracked(
              node,
              "",
              "GET t:plain",
              "EVAL return(redis.call('get','t:unnamed')) 1 t:named",
              "MULTI",
              "GET t:queued",
              "SET t:own 1",
              "EXEC");
      Listener optIn = tracked(node, " OPTIN", "CLIENT CACHING YES", "GET t:plain", "GET t:queued");
      Listener optOut =
          tracked(node, " OPTOUT", "CLIENT CACHING NO", "GET t:plain", "GET t:queued");
      Listener broadcast = tracked(node, " BCAST PREFIX t:q");

      holder.pipeline(
          List.of("SET t:plain 1", "SET t:unnamed 1", "SET t:named 1", "SET t:queued 1"));

      assertThat(plain.heard())
          .containsExactly(told("t:plain"), told("t:unnamed"), told("t:queued"));
      assertThat(optIn.heard()).containsExactly(told("t:plain"));
      assertThat(optOut.heard()).containsExactly(told("t:queued"));
      assertThat(broadcast.heard()).containsExactly(told("t:queued"));
    }
  }

  @Test
  void aClientThatIgnoresItsOwnWritesIsToldOfAKeyThatItReadAfterWritingIt() {
    start(Format.NEWEST, "merge");
    for (TestNode node : List.of(holder, forwarder)) {
      Listener reading = tracked(node, " NOLOOP");
      Listener broadcast = tracked(node, " BCAST NOLOOP");
      broadcast.send("SET t:own 1");
      reading.send("MULTI", "SET t:k own", "GET t:k", "EXEC");
      assertThat(reading.heard()).endsWith("[OK, own]");
      assertThat(broadcast.heard()).containsExactlyInAnyOrder("OK", told("t:k"));

      holder.call("SET t:k other");

      assertThat(reading.heard()).containsExactly(told("t:k"));
    }
  }

  @Test
  void inFormatOneAForwardedReadIsInvalidatedAtOnceAndBroadcastsArrive() {
    start(Format.V1, "merge");
    Listener reading = tracked(forwarder, "");
    Listener broadcast = tracked(forwarder, " BCAST");

    reading.send("EVAL return(redis.call('get',KEYS[1])) 1 t:k");
    assertThat(reading.heard()).containsExactly("null", told("t:k"));
    holder.call("SET t:k 1");
    assertThat(broadcast.heard()).containsExactly(told("t:k"));
  }

  @Test
  void aClientDropsItsCacheWhenItsHolderDies() {
    start(Format.NEWEST, "merge");
    Listener reading = tracked(forwarder, "", "GET t:k");
    Listener broadcast = tracked(forwarder, " BCAST");

    holder.kill();
    assertThat(List.of(reading.heard(), broadcast.heard())).containsOnly(List.of(ALL_KEYS));
    holder.start();
    cluster.settle();
    broadcast.heard();
    holder.call("SET t:k 1");

    assertThat(broadcast.heard()).containsExactly(told("t:k"));
  }

  @Test
  void aClientInAForwardedPopIsToldMeanwhile() {
    start(Format.NEWEST, "merge");
    Listener client = tracked(forwarder, "", "GET k", "BLPOP t:jobs 0", "PING");

    holder.call("SET k 1");
    assertThat(client.heard()).containsExactly(told("k"));
    holder.call("RPUSH t:jobs one");
    assertThat(client.heard()).containsExactly("[t:jobs, one]", "PONG");
  }

  @ParameterizedTest
  @CsvSource({
    "HSET h a 1 b 2 c 3, HPEXPIRE h %d FIELDS 1 %s",
    "SADD h a b c, AB.SPEXPIRE h %d MEMBERS 1 %s"
  })
  void eachMembersDeadlineIsNoticedWhileAPeerIsAway(String write, String expire) {
    start(Format.NEWEST, "merge");
    forwarder.kill();
    holder.pipeline(List.of(write, expire.formatted(1000, "a"), expire.formatted(3000, "b")));
    cluster.timeline.run(1500);
    Listener caching = tracked(holder, " BCAST");
    Listener watching = new Listener(cluster, holder, "WATCH h");
    assertThat(caching.heard()).isEmpty();

    cluster.timeline.run(1000);
    watching.send("MULTI", "EXEC");

    assertThat(caching.heard()).containsExactly(told("h"));
    assertThat(watching.heard()).endsWith("null");
  }

  @Test
  void aPartOfAKeyThatExpiresIsNoticedWhileAPeerIsAway() {
    start(Format.NEWEST, "merge");
    cluster.cutAll();
    holder.call("HSET h lasting 1");
    forwarder.pipeline(List.of("HSET h passing 1", "PEXPIRE h 10000"));
    cluster.heal();
    forwarder.kill();
    Listener caching = tracked(holder, "", "HGETALL h");
    assertThat(holder.call("HLEN h")).isEqualTo(2L);

    cluster.timeline.run(10_000);

    assertThat(caching.heard()).containsExactly(told("h"));
    assertThat(holder.call("HLEN h")).isEqualTo(1L);
  }

  @Test
  void aKeyThatOnlyATentativeWriteOrAFetchShowsIsNoticedWhenItExpires() {
    start(Format.NEWEST, "merge");
    holder.call("AB.SCOPE CREATE o PREFIX o: MODE ordered PRIMARY holder");
    cluster.settle();
    forwarder.call("AB.PEER PAUSE holder");
    holder.call("SET fetched v PX 2000");
    forwarder.pipeline(List.of("SET o:tentative v PX 2000", "AB.FETCH fetched"));
    Listener caching = tracked(forwarder, "", "GET fetched", "GET o:tentative");

    cluster.timeline.run(2000);

    assertThat(caching.heard()).containsExactlyInAnyOrder(told("fetched"), told("o:tentative"));
  }

  @ParameterizedTest
  @CsvSource({
    "HSET h a 1 b 2 c 3, HPEXPIRE h %d FIELDS 1 %s, HLEN h",
    "SADD h a b c, AB.SPEXPIRE h %d MEMBERS 1 %s, SCARD h"
  })
  void aFetchedMembersDeadlineIsNoticedAfterAnEarlierOneHasPassed(
      String write, String expire, String count) {
    start(Format.NEWEST, "merge");
    // While a peer is away, what expires first is not reclaimed.
    cluster.join("away").kill();
    forwarder.call("AB.PEER PAUSE holder");
    holder.pipeline(List.of(write, expire.formatted(100, "a"), expire.formatted(4000, "b")));
    Listener caching = tracked(forwarder, "");
    cluster.timeline.run(500);
    forwarder.call("AB.FETCH h");
    // The first command to look at the fetched key fails.
    caching.send("LPUSH h x", count);
    assertThat(caching.heard()).endsWith("2");

    cluster.timeline.run(4000);

    assertThat(caching.heard()).containsExactly(told("h"));
    assertThat(forwarder.call(count)).isEqualTo(1L);
  }

  @Test
  void aCommittedReadIsInvalidatedByTheCommit() {
    start(Format.NEWEST, "merge");
    holder.call("AB.SCOPE CREATE o PREFIX o: MODE ordered PRIMARY holder");
    cluster.settle();
    forwarder.pipeline(List.of("AB.PEER PAUSE holder", "SET o:k v"));
    Listener committed = tracked(forwarder, "", "AB.COMMITTED GET o:k");

    forwarder.call("AB.PEER RESUME holder");
    cluster.settle();

    assertThat(committed.heard()).containsExactly(told("o:k"));
  }

  @Test
  void aPeersDeleteOfAKeyThatHadExpiredOnlyThereIsNoticed() {
    start(Format.NEWEST, "merge");
    holder.call("SET k v PX 20000");
    cluster.settle();
    Listener caching = tracked(holder, "", "GET k");

    forwarder.skewMs = 60_000;
    cluster.timeline.run(100);
    assertThat(forwarder.call("DEL k")).isEqualTo(0L);

    assertThat(caching.heard()).containsExactly(told("k"));
    assertThat(holder.call("GET k")).isNull();
  }

  @Test
  void aCommandThatFailsDuringAMergeHidesNothing() {
    start(Format.NEWEST, "merge");
    holder.fill("k", 20);
    cluster.settle();
    forwarder.call("AB.PEER PAUSE holder");
    Map<String, Listener> watchers = new TreeMap<>();
    IntStream.range(0, 20)
        .forEach(i -> watchers.put("k" + i, new Listener(cluster, forwarder, "WATCH k" + i)));
    Listener caching = tracked(forwarder, " NOLOOP", "MGET " + String.join(" ", watchers.keySet()));
    List<String> changed = new ArrayList<>();
    forwarder.enter(engine -> engine.listen((key, event) -> changed.add(String.valueOf(key))));
    holder.fill("k", 5000);
    holder.call("AB.COMPACT");

    forwarder.callLater("AB.PEER RESUME holder");
    Replica replica = forwarder.engine().keyspace().replica();
    for (int left = 10_000; left > 0 && !replica.isSweeping(); left--) {
      cluster.timeline.run(1);
    }
    String key =
        watchers.keySet().stream()
            .filter(each -> !changed.contains(each))
            .findFirst()
            .orElseThrow();
    caching.send("LPUSH " + key + " x");
    cluster.settle();
    watchers.get(key).send("MULTI", "EXEC");

    assertThat(watchers.get(key).heard()).endsWith("null");
    assertThat(caching.heard()).containsOnlyOnce(told(key));
    assertThat(Collections.frequency(changed, key)).isOne();
  }

  @Test
  void readsUnderAWatchGoToTheCopyThatIsWatched() {
    start(Format.NEWEST, "merge");
    TestNode second = cluster.join("second", "t");
    holder.call("SET t:k old");
    cluster.settle();
    holder.call("AB.PEER PAUSE second");
    Listener watching = new Listener(cluster, forwarder, "WATCH t:k");
    watching.heard();
    TestNode watched =
        holder.stat("connected_clients") > second.stat("connected_clients") ? holder : second;
    (watched.equals(holder) ? second : holder).call("SET t:k new");

    // Another connection's read is late, so the node turns to the other holder.
    cluster.cut("forwarder", watched.name);
    assertThat(forwarder.call("GET t:k")).isEqualTo("new");
    cluster.network.unblockAll();
    watching.send("GET t:k", "MULTI", "GET t:k", "EXEC");

    assertThat(watching.heard()).containsExactly("old", "OK", "QUEUED", "[old]");
  }

  private void start(Format format, String mode) {
    holder = cluster.add("holder");
    holder.part = Part.of(new Profile("", List.of("t"), Profile.Role.FULL, 6379)).founding(format);
    holder.start();
    forwarder = cluster.join("forwarder");
    assertThat(holder.call("AB.SCOPE CREATE t PREFIX t: TAGS t MODE " + mode)).isEqualTo("OK");
    cluster.settle();
  }

  /** A RESP3 client whose replies to these commands have been read. */
  private Listener tracked(TestNode node, String options, String... lines) {
    Listener client = new Listener(cluster, node, "HELLO 3", "CLIENT TRACKING ON" + options);
    client.send(lines);
    assertThat(client.heard()).noneMatch(text -> text.startsWith("[invalidate"));
    return client;
  }

  private static String told(String key) {
    return "[invalidate, [" + key + "]]";
  }
}
