package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.storage.Shard;
import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Idle shards take no part in a turn, and still get their writes. */
class IdleShardsTest {
  private final TestCluster cluster = new TestCluster();
  private TestNode a;

  @BeforeEach
  void createShardsAndLetThemIdle() {
    a = cluster.start("a", "b", "c").node("a");
    assertThat(a.call("AB.SCOPE CREATE s PREFIX s: SHARDS 70")).isEqualTo("OK");
    cluster.timeline.run(2500);
  }

  @Test
  void aTurnCommitsOnlyTheShardThatItWroteAndAnIdleShardFindsARelay() {
    a.enter(
        engine -> {
          engine
              .acceptClient(new RecordingWire())
              .receive(ByteBuffer.wrap(Bytes.of("SET k v\r\n").array()));
          assertThat(engine.folder().shelf().active().inOrder())
              .map(Shard::id)
              .containsExactly(Shard.DATA);
        });

    cluster.cut("a", "b");
    cluster.timeline.run(3000);
    a.pipeline(IntStream.range(0, 200).mapToObj(i -> "SET s:" + i + " v").toList());
    cluster.await("the relayed writes", 2000, () -> cluster.node("b").call("DBSIZE").equals(201L));
  }
}
