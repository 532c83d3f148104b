package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.file.Preamble;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.host.Wire;
import io.anabranch.lab.world.SimulatedDisk;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What raw bytes on a client's or a peer's connection lead to. */
class ConnectionsTest {

  private final TestCluster cluster = new TestCluster().start("a");
  private final TestNode node = cluster.node("a");
  private final RecordingWire wire = new RecordingWire();

  @Test
  void aProtocolErrorComesAfterTheEarlierRepliesAndCloses() {
    feedClient("SET k v\r\n*1\r\n$x\r\nSET k w\r\n");
    assertThat(wire.sent.view()).hasToString("+OK\r\n-ERR Protocol error: invalid bulk length\r\n");
    assertThat(wire.closed).isTrue();
    assertThat(node.call("GET k")).isEqualTo("v");
  }

  @Test
  void aWebPageCannotPostCommands() {
    feedClient("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nSET k v\r\n");
    assertThat(wire.closed).isTrue();
    assertThat(node.call("DBSIZE")).isEqualTo(0L);
  }

  @Test
  void aLineBreakInACommandsNameForgesNoReply() {
    feedClient("\"x\\r\\n+OK\"\r\n");
    assertThat(wire.sent.view().toString().lines())
        .singleElement()
        .asString()
        .startsWith("-ERR unknown command 'x  +OK'");
  }

  @Test
  void aClientThatDoesNotReadWaitsAndLosesNothing() {
    node.call("SET big " + "x".repeat(1 << 20));
    wire.reads = false;
    Receiver client = feedClient("GET big\r\n".repeat(60) + "SET done 1\r\n");
    assertThat(wire.sent.size()).isLessThan(18 << 20);
    assertThat(node.call("GET done")).isNull();

    wire.reads = true;
    node.enter(engine -> client.drained());
    assertThat(wire.sent.size()).isGreaterThan(60 << 20);
    assertThat(node.call("GET done")).isEqualTo("1");
  }

  @Test
  void repliesThatWaitOnClosingConnectionsCountTowardsTheMemoryLimit() {
    TestNode small = withSmallHeap();
    List<RecordingWire> wires = Stream.generate(RecordingWire::new).limit(20).toList();
    for (RecordingWire each : wires) {
      each.reads = false;
      small.enter(
          engine ->
              engine
                  .acceptClient(each)
                  .receive(ByteBuffer.wrap(Bytes.of("GET big\r\nQUIT\r\n").toArray())));
    }
    assertThat(wires).filteredOn(each -> !each.aborted).hasSizeBetween(8, 16);
  }

  @Test
  void aReplyThatIsTooLargeGivesAnErrorAndUndoesItsCommand() {
    TestNode small = withSmallHeap();
    IntStream.range(0, 15).forEach(i -> small.call("SADD s " + i + "x".repeat(60_000)));
    assertThat(small.call("SPOP s 15"))
        .asString()
        .startsWith("OOM the command's reply, its changes or its work would take more than");
    assertThat(small.call("SCARD s")).isEqualTo(15L);
  }

  @Test
  void aPipelineLargerThanATurnRunsWholeAndInOrder() {
    Receiver client =
        feedClient(("APPEND k " + "x".repeat(1000) + "\r\n").repeat(300) + "STRLEN k\r\n");
    node.enter(engine -> client.inputEnded());
    assertThat(wire.sent.view().toString().lines())
        .hasSize(301)
        .endsWith(":299000", ":300000", ":300000");
    assertThat(wire.closed).isTrue();
  }

  @Test
  void aRefusedTurnRunsAgainFromTheSameConnectionState() {
    node.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    feedClient("GET k\r\nSET k v\r\nHELLO 3\r\nGET k\r\n");
    assertThat(wire.sent.view().toString()).startsWith("$-1\r\n-MISCONF").endsWith("_\r\n");
  }

  @Test
  void commandsAfterAWaitRunWhenItIsUnblocked() {
    feedClient("SET k v\r\nWAIT 1 0\r\nGET k\r\n");
    cluster.timeline.run(5000);
    assertThat(wire.sent.view()).hasToString("+OK\r\n");

    assertThat(node.call("CLIENT UNBLOCK 2")).isEqualTo(1L);
    assertThat(wire.sent.view()).hasToString("+OK\r\n:0\r\n$1\r\nv\r\n");
    assertThat(node.call("CLIENT KILL ID 2")).isEqualTo(1L);
    assertThat(wire.closed).isTrue();
  }

  @Test
  void aClientThatHasSentAllStillGetsItsRepliesAfterASave() {
    Receiver client = feedClient("SAVE\r\nPING\r\n");
    node.enter(engine -> client.inputEnded());
    cluster.timeline.run(1000);
    assertThat(wire.sent.view()).hasToString("+OK\r\n+PONG\r\n");
    assertThat(wire.closed).isTrue();
  }

  @Test
  void aRedisClientOnThePeerPortIsClosed() {
    feedPeer(Bytes.of("PING\r\n"));
    assertThat(wire.closed).isTrue();
    assertThat(node.messages)
        .anyMatch(message -> message.contains("does not speak the peer protocol"));
  }

  @Test
  void aPeerOfAnotherFormatIsToldSo() {
    ByteWriter greeting = new ByteWriter().write(Preamble.MAGIC);
    int start = Frame.begin(greeting);
    Frame.end(greeting.writeVarint(77), start);
    feedPeer(greeting.view());
    assertThat(wire.sent.view().toString()).contains("format version 77");
    assertThat(wire.closed).isTrue();
  }

  @Test
  void aPeersClaimOfAHugeFrameClosesItsLinkAtOnce() {
    TestNode small = withSmallHeap();
    ByteWriter frame = new ByteWriter();
    int start = Frame.begin(frame);
    frame.extend(3 << 20);
    Frame.end(frame, start);
    List<Wire> dialed = new ArrayList<>();
    TestNode peer = cluster.add("peer", "small");
    peer.tap =
        real -> {
          dialed.add(real);
          return real;
        };
    peer.start();
    cluster.timeline.run(1000);

    peer.enter(engine -> dialed.forEach(each -> each.send(frame.view())));
    cluster.timeline.run(1000);

    assertThat(small.messages)
        .anyMatch(message -> message.contains("this node's heap allows 2097152"));
    assertThat(small.states()).containsExactly("peer linked", "small self");
  }

  @Test
  void aGreetingThatTricklesInIsCutOff() {
    Receiver link = node.engine().acceptPeer(wire);
    for (int i = 0; i < 6; i++) {
      byte[] next = {Preamble.MAGIC.at(i)};
      node.enter(engine -> link.receive(ByteBuffer.wrap(next)));
      cluster.timeline.run(2000);
    }

    assertThat(wire.closed).isTrue();
  }

  @Test
  void subscriptionsAndWatchesCountTowardsTheMemoryLimit() {
    TestNode small = withSmallHeap();
    for (String command : List.of("SUBSCRIBE", "WATCH")) {
      RecordingWire greedy = new RecordingWire();
      Receiver client = small.engine().acceptClient(greedy);
      for (int i = 0; i < 10_000; i++) {
        byte[] request = Bytes.of(command + " name" + i + "\r\n").toArray();
        small.enter(engine -> client.receive(ByteBuffer.wrap(request)));
      }

      assertThat(greedy.aborted).as(command).isTrue();
    }
    assertThat(small.stat("pubsub_channels")).isZero();
  }

  /** Its clients may take one megabyte together. */
  private TestNode withSmallHeap() {
    cluster.limits = Limits.forHeap(8 << 20, Limits.DEFAULT_LOG_BYTES);
    TestNode small = cluster.add("small").start();
    small.call("SET big " + "x".repeat(64_000));
    return small;
  }

  private Receiver feedClient(String input) {
    Receiver client = node.engine().acceptClient(wire);
    node.enter(engine -> client.receive(ByteBuffer.wrap(Bytes.of(input).toArray())));
    return client;
  }

  private void feedPeer(Bytes input) {
    node.enter(engine -> engine.acceptPeer(wire).receive(ByteBuffer.wrap(input.toArray())));
  }
}
