package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Receiver;
import io.anabranch.engine.resp.ReplyReader;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A pipeline that is longer than a connection's buffer is slowed, whatever its requests wait for.
 */
class LongPipelineTest {
  private static final Limits LIMITS = Limits.forHeap(64 << 20, Limits.DEFAULT_LOG_BYTES);
  private static final int PIECE_BYTES = 64 << 10;
  private static final String VALUE = "v".repeat(2000);
  private static final int LONG = (int) (2 * LIMITS.bufferBytes() / VALUE.length());

  private final TestCluster cluster = new TestCluster();
  private final RecordingWire socket = new RecordingWire();
  private TestNode node;
  private Receiver client;

  @BeforeEach
  void connect() {
    cluster.limits = LIMITS;
    node = cluster.join("a");
    cluster.join("b", "far");
    node.call("AB.SCOPE CREATE far PREFIX far: TAGS far");
    node.call("AB.SCOPE CREATE strict PREFIX strict: MODE strict");
    node.enter(engine -> client = engine.acceptClient(socket));
  }

  @ParameterizedTest
  @ValueSource(strings = {"far:k", "strict:k"})
  void writesThatWaitForAnotherNodeAreAllAnswered(String key) {
    send(request("SET", key, VALUE).repeat(LONG));

    awaitReplies(LONG * "+OK\r\n".length());
  }

  @ParameterizedTest
  @ValueSource(strings = {"CLIENT PAUSE 1000", "BLPOP missing 1", "WAIT 5 1000"})
  void writesBehindAWaitAreAllRun(String wait) {
    send(wait + "\r\n" + request("SET", "k", VALUE).repeat(LONG) + "SET last 1\r\n");

    cluster.await("the last write", 5000, () -> "1".equals(node.call("GET last")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"far:k", "strict:k"})
  void largeRepliesFromElsewhereWaitForTheirReader(String key) {
    node.call("SET " + key + " " + "v".repeat(100_000));
    socket.reads = false;
    send(request("GET", key).repeat(200));
    cluster.timeline.run(1000);
    assertThat(socket.unsentBytes()).isLessThan(2 << 20);

    socket.reads = true;

    node.enter(engine -> client.drained());
    awaitReplies(200 * (100_000 + "$100000\r\n\r\n".length()));
  }

  @Test
  void aClientThatReadsLastCanFillItsWholeBufferAndIsClosedOnceDeadlocked() {
    socket.reads = false;
    long sentBytes = sendFor(request("ECHO", VALUE).repeat(LONG), 2000);
    assertThat(sentBytes).isGreaterThan(LIMITS.bufferBytes() - 2 * PIECE_BYTES);
    assertThat(socket.closed).isFalse();

    cluster.timeline.run(31_000);
    assertThat(socket.closed).isTrue();
  }

  @Test
  void aBlockedClientIsReadToItsEnd() {
    send("BLPOP list 0\r\n" + request("SET", "k", VALUE).repeat(LONG / 4));
    node.enter(engine -> client.inputEnded());

    node.call("RPUSH list x");
    assertThat(node.call("LLEN list")).isEqualTo(1L);
  }

  private void awaitReplies(long bytes) {
    cluster.await("all replies", 10_000, () -> socket.closed || (long) socket.sent.size() >= bytes);
    assertThat((long) socket.sent.size()).isEqualTo(bytes);
  }

  private void send(String requests) {
    assertThat(sendFor(requests, 20_000)).isEqualTo(requests.length());
    assertThat(socket.closed).isFalse();
  }

  /** Sends as fast as the node reads; returns how much it took within the time. */
  private int sendFor(String requests, long ms) {
    Bytes bytes = Bytes.of(requests);
    long endMs = cluster.timeline.nowMs() + ms;
    int sent = 0;
    while (sent < bytes.length() && !socket.closed && cluster.timeline.nowMs() < endMs) {
      if (socket.isRead) {
        ByteBuffer piece =
            ByteBuffer.wrap(bytes.array(), sent, Math.min(PIECE_BYTES, bytes.length() - sent));
        sent += piece.remaining();
        node.enter(engine -> client.receive(piece));
      } else {
        cluster.timeline.run(1);
      }
    }
    return sent;
  }

  private static String request(String... words) {
    return ReplyReader.request(List.of(words)).toString();
  }
}
