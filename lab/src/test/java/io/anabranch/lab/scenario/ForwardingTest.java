package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.access.Access;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Receiver;
import io.anabranch.lab.world.SimulatedDisk;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Node {@code c} holds nothing of the scope {@code p:}, which is on {@code a} and {@code b}. */
class ForwardingTest {
  private final TestCluster cluster = new TestCluster();
  private final TestNode a = cluster.join("a", "t");
  private final TestNode b = cluster.join("b", "t");
  private final TestNode c = cluster.join("c");

  @BeforeEach
  void createScope() {
    assertThat(c.call("AB.SCOPE CREATE s PREFIX p: SHARDS 4 TAGS t")).isEqualTo("OK");
  }

  @Test
  void repliesKeepTheirOrderAmongLocalAndForwardedCommands() {
    List<String> lines =
        IntStream.range(0, 3000)
            .mapToObj(
                i ->
                    i % 500 == 0
                        ? "ECHO " + i
                        : "INCRBY " + (i % 3 == 0 ? "here" : "p:") + i + " " + i)
            .toList();

    assertThat(c.pipeline(lines).stream().map(String::valueOf))
        .containsExactlyElementsOf(IntStream.range(0, 3000).mapToObj(String::valueOf).toList());
  }

  @Test
  void keysOfOneCommandMustShareASlot() {
    assertThat(c.pipeline(List.of("MSET p:{x}1 a p:{x}2 b", "MGET p:{x}2 p:{x}1")))
        .containsExactly("OK", List.of("b", "a"));
    for (TestNode node : List.of(a, c)) {
      assertThat(node.call("MSET p:1 a p:2 b")).asString().startsWith("CROSSSLOT");
      node.call("RPUSH p:{x}l 1");
      assertThat(node.call("SORT p:{x}l GET other*")).asString().startsWith("CROSSSLOT");
      assertThat(node.call("MGET p:1 other")).asString().startsWith("CROSSSLOT");
      assertThat(node.call("EVAL return(redis.call('get','p:1')) 0"))
          .asString()
          .contains("CROSSSLOT");
      assertThat(node.pipeline(List.of("MULTI", "SET p:1 a", "SET p:2 b", "EXEC", "EXISTS p:1")))
          .satisfies(replies -> assertThat(replies.get(3)).asString().contains("CROSSSLOT"))
          .endsWith(0L);
    }
  }

  @Test
  void aSortIsRoutedByItsTargetThoughAnotherWordIsStore() {
    a.call("RPUSH list 2 1");

    assertThat(a.call("SORT list STORE p:1 BY store ALPHA")).asString().startsWith("CROSSSLOT");
    a.call("RPUSH p:list 2 1");
    assertThat(c.call("SORT p:list BY store ALPHA")).isEqualTo(List.of("2", "1"));
  }

  @Test
  void transactionsWatchesAndScriptsWorkThroughAnyNode() {
    Object sha = c.call("SCRIPT LOAD return(redis.call('incr',KEYS[1]))");
    assertThat(c.call("EVALSHA " + sha + " 1 p:n")).isEqualTo(1L);
    assertThat(
            c.pipeline(
                List.of("WATCH p:n", "MULTI", "INCR p:n", "EVALSHA " + sha + " 1 p:n", "EXEC")))
        .endsWith(List.of(2L, 3L));

    c.call("WATCH p:n");
    List.of(a, b).forEach(node -> node.call("INCR p:n"));
    assertThat(c.pipeline(List.of("MULTI", "INCR p:n", "EXEC")).get(2)).isNull();

    c.pipeline(List.of("WATCH p:n", "UNWATCH"));
    a.call("INCR p:n");
    cluster.settle();
    assertThat(c.pipeline(List.of("MULTI", "INCR p:n", "EXEC"))).endsWith(List.of(7L));
  }

  @Test
  void aWatchWhoseHolderDiesFailsItsTransaction() {
    c.call("WATCH p:n");
    List.of(a, b).forEach(TestNode::restartWithSameTags);
    cluster.settle();

    assertThat(c.pipeline(List.of("MULTI", "INCR p:n", "EXEC", "GET p:n")).subList(2, 4))
        .containsOnlyNulls();
  }

  @Test
  void aBlockedPopHoldsBackItsConnectionAndEndsWithIt() {
    Listener gone = new Listener(cluster, c, "BLPOP p:l 0");
    Listener waiting = new Listener(cluster, c, "BLPOP p:l 0", "SET later v");
    assertThat(gone.heard()).isEmpty();
    gone.hangUp();
    assertThat(waiting.heard()).isEmpty();
    assertThat(c.call("EXISTS later")).isEqualTo(0L);

    c.call("RPUSH p:l x");
    assertThat(waiting.heard()).containsExactly("[p:l, x]", "OK");
  }

  @Test
  void aBlockedPopFollowsItsShardToAnotherNode() {
    Listener waiting = new Listener(cluster, a, "BLPOP p:l 0");
    c.restartWith("u");
    c.call("AB.SCOPE ALTER s TAGS u");
    cluster.settle();

    assertThat(a.call("AB.WHERE p:l")).isEqualTo(List.of("c"));
    c.call("RPUSH p:l x");
    assertThat(waiting.heard()).containsExactly("[p:l, x]");
  }

  @Test
  void aLateReadGoesToAnotherHolderAndALateWriteIsNeverRepeated() {
    c.call("SET p:n 10");
    cluster.settle();
    TestNode first = a.stat("connected_clients") > b.stat("connected_clients") ? a : b;
    cluster.network.block(first.address(), c.address());
    long startMs = cluster.timeline.nowMs();
    assertThat(c.call("GET p:n")).isEqualTo("10");
    assertThat(cluster.timeline.nowMs() - startMs).isLessThan(1000);

    cluster.heal();
    List.of(a, b).forEach(node -> cluster.network.block(node.address(), c.address()));
    assertThat(c.call("INCR p:n")).asString().startsWith("UNCERTAIN");
    assertThat(c.call("INCR p:n")).asString().startsWith("CLUSTERDOWN");
    cluster.heal();
    assertThat(a.call("GET p:n")).isEqualTo("11");
  }

  @Test
  void waitAndTokensCoverForwardedWrites() {
    cluster.cut("a", "b");
    c.pipeline(List.of("SET here v", "SET p:k v"));
    assertThat(c.call("WAIT 1 1500")).isEqualTo(0L);
    Object token = c.call("AB.TOKEN");
    assertThat(
            Stream.of(a, b)
                .map(node -> node.call("AB.AFTER " + token + " 200").toString().substring(0, 2)))
        .containsExactlyInAnyOrder("OK", "BE");

    cluster.network.unblockAll();
    assertThat(c.call("WAIT 2 8000")).isEqualTo(1L);
    assertThat(Stream.of(a, b, c).map(node -> node.call("AB.AFTER " + token + " 1000")))
        .containsOnly("OK");
  }

  @Test
  void aScriptKeepsItsUsersRightsAtTheHolder() {
    c.pipeline(List.of("ACL SETUSER u on nopass ~p:{x}mine +@all -del", "AUTH u x"));

    assertThat(c.call("EVAL return(redis.call('incr',KEYS[1])) 1 p:{x}mine")).isEqualTo(1L);
    assertThat(c.call("EVAL return(redis.call('get','p:{x}other')) 1 p:{x}mine"))
        .asString()
        .contains("can't access");
    assertThat(c.call("EVAL return(redis.call('del',KEYS[1])) 1 p:{x}mine"))
        .asString()
        .contains("can't run");
    assertThat(c.call("GET p:other")).asString().startsWith("NOPERM");
  }

  @Test
  void aClientThatCachesAForwardedKeyIsToldWhenItChanges() {
    Listener caching = new Listener(cluster, c, "HELLO 3", "CLIENT TRACKING ON", "ZSCORE p:z m");
    assertThat(caching.heard()).endsWith("null");

    a.call("ZADD p:z 1 m");

    assertThat(caching.heard()).containsExactly("[invalidate, [p:z]]");
  }

  @Test
  void onlyAConnectionThatAsksIsRedirected() {
    assertThat(c.call("CLUSTER SLOTS").toString())
        .startsWith("[[0, 4095, [")
        .contains("[12288, 16383, [");
    assertThat(c.call("CLUSTER NODES").toString().lines())
        .hasSize(3)
        .anyMatch(line -> line.endsWith("c:6379@7379 myself,master - 0 0 0 connected"));
    assertThat(c.pipeline(List.of("SET p:{foo} v", "READONLY", "SET other v"))).containsOnly("OK");
    assertThat(c.call("GET p:{foo}")).asString().matches("MOVED 12182 [ab]:6379");
  }

  @Test
  void aQuorumReadMergesReplicasAndRepairsTheStale() {
    cluster.cut("a", "c");
    a.call("AB.PEER PAUSE b");
    a.call("SET p:k fromA");
    b.call("SET p:k fromB");
    cluster.timeline.run(3000);

    assertThat(((List<?>) c.call("AB.GET p:k")).get(1)).isEqualTo(List.of("fromB"));
    List<?> read = (List<?>) c.call("AB.GET p:k R 2");
    assertThat(read.get(1)).isEqualTo(List.of("fromB", "fromA"));
    assertThat(((List<?>) a.call("AB.GET p:k")).get(1)).isEqualTo(read.get(1));
    assertThat(c.call("AB.GET p:k R 3")).asString().startsWith("NOQUORUM the key has only 2");

    assertThat(c.call("AB.PUT p:k " + read.get(0) + " both W 2"))
        .asString()
        .startsWith("NOQUORUM only 1 of the 2")
        .contains("was made");
    a.call("AB.PEER RESUME b");
    assertThat(c.call("AB.PUT p:other  v W 2")).isEqualTo("OK");
    cluster.settle();
    assertThat(((List<?>) a.call("AB.GET p:k")).get(1)).isEqualTo(List.of("both"));
  }

  @ParameterizedTest
  @CsvSource({"naive, 2", "reschedule, 1", "retry, 1", "count, 1"})
  void aQuorumReadAsksFewAndWidensPastASilentReplica(String strategy, long firstRequests) {
    a.pipeline(List.of("CONFIG SET quorum-strategy " + strategy, "SET k v", "AB.GET k R 2"));
    assertThat(a.stat("quorum_requests")).isEqualTo(firstRequests);

    for (String silent : List.of("b", "c")) {
      cluster.cut("a", silent);
      long startMs = cluster.timeline.nowMs();
      assertThat(a.call("AB.GET k R 2")).isInstanceOf(List.class);
      assertThat(cluster.timeline.nowMs() - startMs).isLessThan(500);
      assertThat(a.call("AB.GET k R 3")).asString().startsWith("NOQUORUM");
      cluster.heal();
    }
  }

  @Test
  void readsUnderAWatchStayWithTheHolderThatWatches() {
    a.call("AB.PEER PAUSE b");
    List.of(a, b).forEach(node -> node.call("SET p:k " + node.name));
    TestNode first = cluster.node((String) c.pipeline(List.of("WATCH p:k", "GET p:k")).get(1));
    cluster.network.block(first.address(), c.address());
    Listener other = new Listener(cluster, c, "GET p:k");
    cluster.timeline.run(500);
    assertThat(other.heard()).hasSize(1).doesNotContain(first.name);
    cluster.network.unblockAll();
    assertThat(c.call("GET p:k")).isEqualTo(first.name);
  }

  @Test
  void aWatchWhoseShardMovesFailsItsTransaction() {
    List.of(a, c).forEach(node -> node.call("WATCH p:n"));
    cluster.join("d", "u");
    b.call("AB.SCOPE ALTER s TAGS u");
    cluster.settle();
    for (TestNode node : List.of(a, c)) {
      assertThat(node.pipeline(List.of("MULTI", "INCR p:n", "EXEC", "GET p:n")).subList(2, 4))
          .containsOnlyNulls();
    }
  }

  @Test
  void transactionsAndScriptsRunOnceEachWhileTheirShardMoves() {
    Listener waiting = new Listener(cluster, c, "BLPOP p:l 0");
    cluster.join("d", "u");
    b.callLater("AB.SCOPE ALTER s TAGS u");
    for (long made = 0; made < 400; made += 2) {
      assertThat(
              c.pipeline(
                  List.of(
                      "MULTI",
                      "INCR p:n",
                      "EXEC",
                      "EVAL return(redis.call('incr',KEYS[1])) 1 p:n")))
          .endsWith(List.of(made + 1), made + 2);
      cluster.timeline.run(10);
    }
    assertThat(c.call("AB.WHERE p:n")).isEqualTo(List.of("d"));
    a.call("RPUSH p:l x");
    assertThat(waiting.heard()).containsExactly("[p:l, x]");
  }

  @Test
  void aScriptsDigestMayBeInCapitals() {
    String sha = (String) c.call("SCRIPT LOAD return(1)");
    assertThat(c.call("EVALSHA " + sha.toUpperCase(Locale.ROOT) + " 1 p:n")).isEqualTo(1L);
  }

  @Test
  void aWaitForAHolderIsNotUnblocked() {
    c.call("AB.SCOPE CREATE sets PREFIX s: SHARDS 2 TAGS t SPREAD-SETS");
    c.call("SADD s:1 u v w x y z");
    Listener popping = new Listener(cluster, c, "CLIENT ID", "BLPOP p:l 0");
    assertThat(c.call("CLIENT UNBLOCK " + popping.heard().get(0))).isEqualTo(0L);

    cluster.cutAll();
    Listener counting = new Listener(cluster, c, "CLIENT ID", "SCARD s:1");
    assertThat(c.call("CLIENT UNBLOCK " + counting.heard().get(0))).isEqualTo(0L);
    cluster.heal();
    assertThat(counting.heard()).containsExactly("6");
  }

  @Test
  void writesWithoutRepliesOutliveTheEndOfTheirInput() {
    List.of(a, b).forEach(TestNode::kill);
    cluster.timeline.run(500);
    RecordingWire wire = new RecordingWire();
    c.enter(
        engine -> {
          Receiver client = engine.acceptClient(wire);
          client.receive(ByteBuffer.wrap(Bytes.of("CLIENT REPLY OFF\r\nSET p:k v\r\n").toArray()));
          client.inputEnded();
        });
    List.of(a, b).forEach(TestNode::start);
    cluster.settle();
    assertThat(wire.closed).isTrue();
    assertThat(c.call("GET p:k")).isEqualTo("v");
  }

  @Test
  void aTurnThatIsUndoneForwardsOnce() {
    c.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    assertThat(c.pipeline(List.of("INCR p:n", "SET here v", "MULTI", "GET p:n", "EXEC")))
        .startsWith(1L)
        .endsWith(List.of("1"));
    assertThat(c.call("EXISTS here")).isEqualTo(0L);
  }

  @Test
  void aPopThatWaitsAgainAfterAnUndoneTurnStillTimesOut() {
    Listener waiting = new Listener(cluster, c, "BLPOP here 1", "BLPOP p:l 0");
    c.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    assertThat(c.call("RPUSH here x")).asString().startsWith("MISCONF");
    cluster.timeline.run(1500);
    assertThat(waiting.heard()).containsExactly("null");
  }

  @Test
  void aHolderThatUndoesItsTurnSaysSoAndKeepsNothing() {
    c.call("INCR p:n");
    cluster.settle();
    List.of(a, b).forEach(node -> node.disk.setTrouble(SimulatedDisk.Trouble.FULL));
    List<Object> replies = c.pipeline(List.of("INCR p:n", "GET p:n"));
    assertThat(replies.get(0)).asString().startsWith("MISCONF");
    assertThat(replies.get(1)).isEqualTo("1");
    assertThat(c.call("WAIT 1 2000")).isEqualTo(1L);
  }

  @Test
  void forwardedConnectionsTakeNoRoomFromAHoldersOwnClients() {
    b.kill();
    a.access = new Access(Access.OPEN.users(), null, null, 2, null);
    a.restartWithSameTags();
    cluster.settle();
    assertThat(c.call("SET p:k v")).isEqualTo("OK");
    assertThat(new Listener(cluster, a, "PING").heard()).containsExactly("PONG");
  }
}
