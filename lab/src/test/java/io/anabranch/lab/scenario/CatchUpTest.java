package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.LIST;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Replica;
import io.anabranch.lab.world.Network;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The three ways to catch up: which is chosen, what it costs, and what a break or a client sees.
 */
class CatchUpTest {
  private static final int KEYS = 20_000;

  private final TestCluster cluster = new TestCluster();
  private TestNode sender;
  private TestNode receiver;

  @Test
  void freshWritesAreReplayedCompressed() {
    startWithTheReceiverAway();
    IntStream.range(0, 500).forEach(i -> sender.call("SET new" + i + " " + "word".repeat(250)));

    assertThat(bytesToCatchUp()).isLessThan(500 * 100);
    assertThat(sender.stat("catch_ups_sent_by_replay")).isOne();
    assertThat(receiver.stat("bundle_bytes_in")).isZero();
  }

  @Test
  void keysThatWereWrittenOverAndOverAreCoalesced() {
    startWithTheReceiverAway();
    IntStream.range(0, 200).forEach(round -> sender.fill("key", 50));
    sender.pipeline(List.of("DEL key77", "SREM set m7", "SADD set new"));

    assertThat(bytesToCatchUp()).isLessThan(3000);
    assertThat(sender.stat("catch_ups_sent_by_coalesce")).isOne();
  }

  @Test
  void withoutTheLogAMergeCostsUnderThreeBytesALiveEntryEvenWhenTheirDotsAreScattered() {
    cluster.start("a", "b");
    List<Integer> order = new ArrayList<>(IntStream.range(0, KEYS).boxed().toList());
    Collections.shuffle(order, new Random(1));
    // Writes to another key lie between any two, so that no live dots are neighbours.
    cluster
        .node("a")
        .pipeline(
            order.stream()
                .flatMap(
                    i ->
                        Stream.concat(
                            Stream.of("SET key" + i + " v"),
                            Stream.generate(() -> "SET hot v").limit(1 + i % 19)))
                .toList());
    sendAway();
    sender.pipeline(List.of("DEL key77", "SET key78 w", "AB.COMPACT"));

    assertThat(bytesToCatchUp()).isBetween(KEYS / 4L, 3L * KEYS);
    assertThat(sender.stat("catch_ups_sent_by_merge")).isOne();
  }

  @Test
  void nodesThatAreLevelLearnSoFromTheirFirstReports() {
    startWithTheReceiverAway();
    sender.call("AB.COMPACT");

    assertThat(bytesToCatchUp()).isLessThan(1500);
    assertThat(receiver.stat("bundle_bytes_in") + receiver.stat("bundles_merged")).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"link", "receiver", "sender"})
  void aTransferGoesOnFromWhereItBroke(String breaks) {
    startWithTheReceiverAway();
    sender.fill("new", 250_000);
    sender.call("AB.COMPACT");
    cluster.network.setWeather(new Network.Weather(300, 300, 0, 0, 0));
    receiver.start();
    long received = 0;
    for (long goal : List.of(500_000, 2_000_000)) {
      while (received + receiver.stat("bundle_bytes_in") < goal) {
        cluster.timeline.run(10);
      }
      assertThat(receiver.engine().keyspace().size()).isEqualTo(KEYS + 1);
      switch (breaks) {
        case "link" -> cluster.network.resetOne();
        case "sender" -> {
          sender.kill();
          sender.start();
        }
        default -> {
          received += receiver.stat("bundle_bytes_in");
          receiver.kill();
          receiver.start();
        }
      }
    }
    cluster.settle();

    assertThat(receiver.call("AB.DIGEST")).isEqualTo(sender.call("AB.DIGEST"));
    assertThat(sender.stat("catch_ups_resumed")).isPositive();
    assertThat(receiver.messages)
        .contains(
            "Caught up from a with a bundle of "
                + (received + receiver.stat("bundle_bytes_in"))
                + " bytes");
  }

  @Test
  void clientsSeeAllOfAMergeOrNoneOfItAndAreAnsweredDuringItsSweep() {
    startWithTheReceiverAway();
    sender.pipeline(
        IntStream.range(0, KEYS)
            .mapToObj(i -> i % 2 == 0 ? "DEL key" + i : "SET key" + i + " new")
            .toList());
    sender.pipeline(IntStream.range(0, 5000).mapToObj(i -> "SADD set added" + i).toList());
    sender.call("AB.COMPACT");
    receiver.start();
    while (!receiver.engine().keyspace().replica().isSweeping()) {
      assertThat(receiver.call("MGET key0 key1 key19998 key19999"))
          .asInstanceOf(LIST)
          .doesNotContain("new")
          .doesNotContainNull();
      cluster.timeline.run(1);
    }

    assertThat(receiver.call("MGET key0 key1 key19998 key19999"))
        .isEqualTo(Arrays.asList(null, "new", null, "new"));
    assertThat(receiver.call("APPEND key3 er")).isEqualTo(5L);
    List<Object> size = receiver.callLater("DBSIZE");
    List<Object> members = receiver.callLater("SCARD set");
    assertThat(receiver.engine().keyspace().replica().isSweeping()).isTrue();
    cluster.settle();
    cluster.timeline.run(100);
    assertThat(List.of(size, members)).containsExactly(List.of(KEYS / 2 + 1L), List.of(6000L));
    receiver.kill();
    assertThat(receiver.start().call("AB.DIGEST")).isEqualTo(sender.call("AB.DIGEST"));
  }

  @Test
  void aBundleWithNoRoomBesideTheDataIsMergedInPlaceWhileClientsWait() {
    cluster.limits = Limits.forHeap(4 << 20, Limits.DEFAULT_LOG_BYTES).withDataBytes(64 << 20);
    startWithTheReceiverAway();
    sender.fill("key", KEYS);
    sender.pipeline(List.of("SET key1 new", "SREM set m1", "DEL key2", "AB.COMPACT"));
    receiver.start().call("SET key3 mine");
    while (!receiver.engine().keyspace().replica().isClosed()) {
      cluster.timeline.run(1);
    }

    assertThat(receiver.call("MGET key1 key2 key3")).isEqualTo(Arrays.asList("new", null, "mine"));
    cluster.settle();
    receiver.kill();
    assertThat(receiver.start().call("AB.DIGEST")).isEqualTo(sender.call("AB.DIGEST"));
  }

  @Test
  void aSyncAndAFetchWaitBehindABundleOnASlowLink() {
    startWithTheReceiverAway();
    sender.fill("new", 200_000);
    sender.pipeline(List.of("SET k v", "AB.COMPACT"));
    cluster.network.setBytesPerMs(30);
    receiver.start();
    cluster.timeline.run(2000);
    List<List<Object>> replies =
        List.of(
            receiver.callLater("AB.FETCH k"),
            receiver.callLater("AB.SYNC"),
            sender.callLater("AB.SYNC b"));

    cluster.timeline.runUntil(() -> !replies.get(0).isEmpty(), 100_000);
    assertThat(receiver.call("MGET k new1")).isEqualTo(Arrays.asList("v", null));
    cluster.timeline.runUntil(() -> replies.stream().noneMatch(List::isEmpty), 300_000);
    assertThat(replies).containsOnly(List.of("OK"));
    assertThat(receiver.call("AB.DIGEST")).isEqualTo(sender.call("AB.DIGEST"));
  }

  @Test
  void aPeersWriteToALargeStagedKeySettlesOnlyItsCell() {
    startWithTheReceiverAway();
    sender.pipeline(
        IntStream.range(0, 200)
            .mapToObj(
                i ->
                    "SADD set "
                        + IntStream.range(0, 1000)
                            .mapToObj(j -> i + "-" + j)
                            .collect(Collectors.joining(" ")))
            .toList());
    sender.call("AB.COMPACT");
    Replica replica = receiver.start().engine().keyspace().replica();
    while (!replica.isSweeping()) {
      cluster.timeline.run(1);
    }
    sender.call("SREM set 199-999");
    while (!replica.clock().equals(sender.engine().keyspace().replica().clock())) {
      cluster.timeline.run(1);
    }

    assertThat(replica.isQuick(Bytes.of("set"))).isFalse();
    assertThat(receiver.call("SCARD set")).isEqualTo(200_999L);
  }

  @Test
  void theLogIsKeptForAnAbsentMemberUpToItsLimitAndThenCut() {
    cluster.limits = Limits.forHeap(4L << 30, 400_000);
    cluster.start("a", "b");
    sendAway();
    writeHotKeys(8000);
    assertThat(sender.stat("aof_current_size"))
        .as("all is kept")
        .isBetween(8000L * "hot0 0123456789abcdef".length(), 400_000L);
    writeHotKeys(40_000);
    assertThat(sender.stat("aof_current_size")).isBetween(200_000L, 400_000L);

    bytesToCatchUp();
    assertThat(sender.stat("catch_ups_sent_by_merge")).isOne();
    cluster.timeline.run(3000);
    assertThat(sender.stat("aof_current_size")).as("once nobody lacks it").isLessThan(250_000);
  }

  @Test
  void aNodeThatMergedPassesThatOnByAMerge() {
    cluster.start("a", "b", "c").node("a").call("SET gone v");
    cluster.settle();
    cluster.cutAll();
    cluster.node("a").pipeline(List.of("DEL gone", "SET k v", "AB.COMPACT"));
    cluster.network.unblockAll();
    cluster.cut("a", "c");
    cluster.settle();

    assertThat(cluster.node("c").call("MGET gone k")).isEqualTo(Arrays.asList(null, "v"));
  }

  private void writeHotKeys(int count) {
    for (int round = 0; round < count / 100; round++) {
      sender.fill("hot", 100);
      cluster.timeline.run(20);
    }
    cluster.timeline.run(1000);
  }

  private void startWithTheReceiverAway() {
    cluster.start("a", "b").node("a").fill("key", KEYS);
    cluster.node("a").pipeline(IntStream.range(0, 1000).mapToObj(i -> "SADD set m" + i).toList());
    sendAway();
  }

  private void sendAway() {
    sender = cluster.node("a");
    receiver = cluster.node("b");
    cluster.settle();
    cluster.timeline.run(2000);
    receiver.kill();
  }

  private long bytesToCatchUp() {
    long before = cluster.network.bytesSent();
    receiver.start();
    cluster.timeline.run(1000);
    cluster.settle();
    long bytes = cluster.network.bytesSent() - before;
    assertThat(receiver.call("AB.DIGEST")).isEqualTo(sender.call("AB.DIGEST"));
    return bytes;
  }
}
