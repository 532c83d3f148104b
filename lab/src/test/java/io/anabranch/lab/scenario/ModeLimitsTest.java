package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Limits;
import io.anabranch.lab.world.Network;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Ordered and strict scopes under load, on slow links, and at the limits of memory. */
class ModeLimitsTest {
  private final TestCluster cluster = new TestCluster();
  private TestNode a;
  private TestNode b;
  private TestNode c;

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY a", "strict"})
  void aTransactionWhoseReplyIsTooLargeFailsWhole(String mode) {
    cluster.limits = Limits.forHeap(16 << 20, Limits.DEFAULT_LOG_BYTES);
    create(mode);
    b.call("SET p:large " + "v".repeat(10_000));
    List<String> lines = new ArrayList<>(List.of("MULTI", "INCR p:n"));
    lines.addAll(Collections.nCopies(400, "GET p:large"));
    lines.add("EXEC");

    assertThat(b.pipeline(lines)).last().asString().contains("would take");
    assertThat(b.call("INCR p:n")).isEqualTo(1L);
  }

  @Test
  void aReplyThatIsTooLargeOnlyInItsFinalPlaceStopsNoCommits() {
    cluster.limits = Limits.forHeap(16 << 20, Limits.DEFAULT_LOG_BYTES);
    create("ordered PRIMARY a");
    cluster.cutAll();
    a.call("SET p:large " + "v".repeat(10_000));
    List<String> lines = new ArrayList<>(List.of("MULTI", "INCR p:n"));
    lines.addAll(Collections.nCopies(400, "GET p:large"));
    lines.add("EXEC");
    b.pipeline(lines);
    cluster.heal();

    assertThat((String) b.call("AB.COMMIT 5000")).contains("would take");
    assertThat(b.pipeline(List.of("INCR p:n", "AB.COMMIT 5000"))).containsExactly(1L, 1L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ordered PRIMARY a", "strict"})
  void aFlushThatCouldEmptyOnlyOneShardIsRefused(String mode) {
    create(mode);
    b.call("SET plain 1");

    assertThat(b.pipeline(List.of("MULTI", "SET p:k v", "FLUSHALL", "EXEC")))
        .last()
        .asString()
        .contains("CROSSSLOT");
    assertThat((String) b.call("EVAL return(redis.call('FLUSHALL')) 1 p:k")).contains("CROSSSLOT");
    assertThat(b.call("DBSIZE")).isEqualTo(2L);
  }

  @Test
  void expiredKeysAreReclaimedThoughSomeWriteIsAlwaysTentative() {
    create("ordered");
    cluster.network.setWeather(new Network.Weather(20, 20, 0, 0, 0));
    b.pipeline(IntStream.range(0, 100).mapToObj(i -> "SET p:" + i + " v PX 100").toList());
    for (int i = 0; i < 500; i++) {
      b.call("INCR p:n");
      cluster.timeline.run(10);
    }

    assertThat(a.stat("stored_keys")).isLessThan(5);
    assertThat(b.call("GET p:n")).isEqualTo("500");
  }

  @Test
  void whatTentativeWritesMakeCountsAgainstMaxmemory() {
    create("ordered PRIMARY a");
    cluster.cutAll();
    b.call("CONFIG SET maxmemory 1000000");

    assertThat(
            b.pipeline(
                IntStream.range(0, 20).mapToObj(i -> "SETRANGE p:" + i + " 200000 v").toList()))
        .last()
        .asString()
        .startsWith("OOM");
  }

  @Test
  void aWriteThatIsRefusedForMemoryInsideATransactionOrAScriptIsNotCommittedLater() {
    create("ordered PRIMARY a");
    b.call("SET p:old v");
    cluster.settle();
    assertThat(b.pipeline(List.of("MULTI", "SET p:queued v"))).containsExactly("OK", "QUEUED");
    b.callLater("CONFIG SET maxmemory 1");
    cluster.settle();

    Object transaction = b.call("EXEC");
    Object script = b.call("EVAL redis.pcall('SET',KEYS[1],'v')return(1) 1 p:caught");
    assertThat(b.call("DEL p:old")).isEqualTo(1L);
    cluster.settle();

    assertThat(a.call("EXISTS p:queued p:caught p:old")).isEqualTo(0L);
    assertThat(transaction)
        .asString()
        .startsWith("EXECABORT Transaction discarded because of: OOM");
    assertThat(script).asString().startsWith("OOM");
  }

  @Test
  void everyNodeAnnouncesEachExpiryOfABusyStrictShardOnce() {
    create("strict");
    List<Listener> listeners = new ArrayList<>();
    for (TestNode node : List.of(a, b, c)) {
      node.call("CONFIG SET notify-keyspace-events Ex");
      listeners.add(new Listener(cluster, node, "SUBSCRIBE __keyevent@0__:expired"));
    }
    listeners.forEach(Listener::heard);
    for (int i = 0; i < 200; i++) {
      a.callLater("SET p:" + i + " v PX 20");
      cluster.timeline.run(2);
    }
    cluster.timeline.run(2000);

    assertThat(listeners)
        .allSatisfy(listener -> assertThat(listener.heard()).hasSize(200).doesNotHaveDuplicates());
  }

  @Test
  void aLongQueueIsNotRefusedWhileItsRoundsAreAgreed() {
    cluster.limits = withTurnBytes(cluster.limits, 4000);
    create("strict");
    a.call("SET p:k " + "v".repeat(1000));
    cluster.network.setWeather(new Network.Weather(50, 50, 0, 0, 0));

    assertThat(a.pipeline(Collections.nCopies(60, "GET p:k"))).containsOnly("v".repeat(1000));
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 200, 350})
  void allWhoContendOverSlowLinksAreServed(int delayMs) {
    create("strict", "d", "e");
    cluster.network.setWeather(new Network.Weather(delayMs, delayMs + 10, 0, 0, 0));
    cluster.timeline.run(3000);

    assertThat(contend()).allMatch(reply -> reply instanceof Long).doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @CsvSource({"50, INCR p:n", "200, INCR p:n", "200, STRLEN p:n"})
  void aFarNodeIsServedWhileNearOnesAreBusy(int delayMs, String command) {
    create("strict");
    cluster.network.setDistance(c.address(), delayMs);
    keepBusy(a, command);
    keepBusy(b, command);
    cluster.timeline.run(1000);

    for (long count = 1; count <= 3; count++) {
      assertThat(c.call("INCR p:far")).isEqualTo(count);
      cluster.timeline.run(200);
    }
  }

  @Test
  void aWriteIsAnsweredThoughItsReplyDoesNotFitBehindEarlierOnes() {
    cluster.limits = Limits.forHeap(16 << 20, Limits.DEFAULT_LOG_BYTES);
    create("ordered PRIMARY a");
    b.call("SET p:large " + "v".repeat(10_000));
    List<String> lines = new ArrayList<>(Collections.nCopies(8, "GET p:large"));
    lines.addAll(List.of("MULTI", "INCR p:n"));
    lines.addAll(Collections.nCopies(80, "GET p:large"));
    lines.add("EXEC");

    assertThat(b.pipeline(lines)).last().isInstanceOf(List.class);
  }

  @Test
  void aNodeThatReachesOneBusyVoterButNoQuorumRefusesInTime() {
    create("strict", "d", "e");
    List.of("a", "d", "e").forEach(name -> cluster.cut("c", name));
    List<Object> reply = c.callLater("INCR p:n");
    for (int i = 0; i < 49; i++) {
      a.callLater("INCR p:n");
      cluster.timeline.run(100);
    }

    assertThat(reply).singleElement().asString().startsWith("NOQUORUM");
  }

  @Test
  void twoWhoReachOnlyAThirdAreBothServed() {
    create("strict");
    cluster.cut("a", "c");
    cluster.timeline.run(5000);

    assertThat(contend()).allMatch(reply -> reply instanceof Long).doesNotHaveDuplicates();
  }

  /** The replies to a client at each node, which increments one key for 20 seconds. */
  private List<Object> contend() {
    List<TestNode> nodes = List.copyOf(cluster.nodes.values());
    List<List<Object>> open = new ArrayList<>();
    nodes.forEach(node -> open.add(node.callLater("INCR p:n")));
    List<Object> replies = new ArrayList<>();
    for (int step = 0; step < 1000; step++) {
      cluster.timeline.run(20);
      for (int i = 0; i < nodes.size(); i++) {
        if (replies.addAll(open.get(i))) {
          open.set(i, nodes.get(i).callLater("INCR p:n"));
        }
      }
    }
    assertThat(replies).hasSizeGreaterThan(10);
    return replies;
  }

  private void keepBusy(TestNode node, String command) {
    node.errand()
        .ask(
            List.of(command.split(" ")),
            reply -> {
              assertThat(reply).isInstanceOf(Long.class);
              cluster.timeline.after(1, () -> keepBusy(node, command));
            });
  }

  private static Limits withTurnBytes(Limits limits, long turnBytes) {
    return new Limits(
        limits.logBytes(),
        limits.indexBytes(),
        limits.sliceSpan(),
        limits.chunkBytes(),
        limits.windowBytes(),
        limits.heldBytes(),
        limits.mergeBytes(),
        turnBytes,
        limits.clientBytes());
  }

  private void create(String mode, String... more) {
    cluster.start("a", "b", "c").start(more);
    a = cluster.node("a");
    b = cluster.node("b");
    c = cluster.node("c");
    assertThat(a.call("AB.SCOPE CREATE p PREFIX p: MODE " + mode)).isEqualTo("OK");
    cluster.settle();
  }
}
