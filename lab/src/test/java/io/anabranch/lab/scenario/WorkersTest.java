package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.host.Limits;
import io.anabranch.engine.host.Workers;
import io.anabranch.lab.world.SimulatedDisk;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A node with two workers, which take their turns on one thread. */
class WorkersTest {
  static final Workers TWO =
      new Workers() {
        @Override
        public int count() {
          return 2;
        }

        @Override
        public void runAll(List<Runnable> shares) {
          shares.forEach(Runnable::run);
        }
      };

  private final TestCluster cluster = new TestCluster();
  private final TestNode a = cluster.add("a");

  @BeforeEach
  void start() {
    a.limits = Limits.forHeap(64 << 20, Limits.DEFAULT_LOG_BYTES);
    a.workers = TWO;
    a.start().call("AB.SCOPE CREATE s PREFIX p: SHARDS 4");
  }

  @Test
  void aTurnThatTheDiskRefusesLeavesNothingInAnyShard() {
    List<String> increments = IntStream.range(0, 100).mapToObj(i -> "INCR p:" + i).toList();
    a.pipeline(increments);
    a.disk.setTrouble(SimulatedDisk.Trouble.FULL);
    assertThat(a.pipeline(increments)).allMatch(reply -> reply.toString().startsWith("MISCONF"));
    assertThat(a.pipeline(IntStream.range(0, 100).mapToObj(i -> "GET p:" + i).toList()))
        .containsOnly("1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"GET p:k", "APPEND p:k x"})
  void shortRequestsForALargeValueTakeBoundedMemory(String request) {
    a.call("SETRANGE p:k 100000 x");
    long logBytes = a.stat("aof_current_size");
    List<Object> replies = a.pipeline(Collections.nCopies(200, request));
    assertThat(replies.get(0).toString()).doesNotStartWith("TRYAGAIN");
    assertThat(replies.get(199).toString().startsWith("TRYAGAIN")).isTrue();
    assertThat(a.stat("aof_current_size") - logBytes).isLessThan(a.limits.bufferBytes());
  }
}
