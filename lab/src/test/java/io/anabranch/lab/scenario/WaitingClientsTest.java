package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Receiver;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Clients that only wait add no work to a write. The bytes that it allocates measure that work. */
class WaitingClientsTest {
  private final TestCluster cluster = new TestCluster();
  private final TestNode node = cluster.start("a").node("a");

  @ParameterizedTest
  @ValueSource(
      strings = {"WAIT 1 0", "WATCH k", "BLPOP other 0", "CLIENT TRACKING on BCAST PREFIX other"})
  void aWriteCostsTheSameBesideManyMore(String waiting) {
    connect(100, waiting);
    long besideFew = allocatedByWrites();
    connect(1900, waiting);

    assertThat(allocatedByWrites()).isLessThan(2 * besideFew);
  }

  private void connect(int count, String request) {
    node.enter(
        engine ->
            IntStream.range(0, count)
                .forEach(i -> engine.acceptClient(new RecordingWire()).receive(bytesOf(request))));
    cluster.timeline.run(200);
  }

  /** No time passes meanwhile, so no tick is counted. */
  private long allocatedByWrites() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    RecordingWire wire = new RecordingWire();
    List<Receiver> writer = new ArrayList<>();
    node.enter(engine -> writer.add(engine.acceptClient(wire)));
    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < 200; i++) {
      node.enter(engine -> writer.get(0).receive(bytesOf("SET k v")));
    }
    long allocated = threads.getCurrentThreadAllocatedBytes() - before;
    assertThat(wire.take()).isEqualTo("+OK\r\n".repeat(200));
    return allocated;
  }

  private static ByteBuffer bytesOf(String request) {
    return ByteBuffer.wrap(Bytes.of(request + "\r\n").array());
  }
}
