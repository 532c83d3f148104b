package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.Processes.Running;
import io.lettuce.core.cluster.RedisClusterClient;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.JedisCluster;
import redis.clients.jedis.Pipeline;

/** Real processes with a sharded default scope. */
class ShardsIT {
  private static final int KEYS = 300;

  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path folder;

  @Test
  void jedisClusterAndLettucesClusterClientWorkThroughTheFailureOfANode() throws Exception {
    Running a =
        processes.serve(
            folder.resolve("a"), "--name", "a", "--shards", "16", "--replicas", "2", "--redirect");
    Running b =
        processes.serve(
            folder.resolve("b"), "--name", "b", "--join", a.peerAddress(), "--redirect");
    Running c =
        processes.serve(
            folder.resolve("c"), "--name", "c", "--join", a.peerAddress(), "--redirect");
    List<Running> nodes = List.of(a, b, c);
    for (Running node : nodes) {
      node.port();
    }
    for (Running node : nodes) {
      Processes.eventually(
          () ->
              node.call("AB.MEMBERS").toString().split("linked").length
                  + "/"
                  + node.call("AB.SCOPE LIST").toString().contains("shards_moving, 0"),
          "3/true");
    }
    try (JedisCluster jedis = new JedisCluster(new HostAndPort("127.0.0.1", a.port()), 5000, 20);
        RedisClusterClient client = RedisClusterClient.create("redis://127.0.0.1:" + a.port())) {
      var lettuce = client.connect().sync();
      for (int i = 0; i < KEYS; i++) {
        jedis.set("j" + i, "v" + i);
        lettuce.set("l" + i, "v" + i);
      }
      assertThat(jedis.mset("{t}1", "x", "{t}2", "y")).isEqualTo("OK");
      for (Running node : nodes) {
        assertThat(node.call("INFO stats")).asString().contains("total_commands_forwarded:0");
        Processes.eventually(() -> node.call("AB.MEMBERS").toString().split("behind, 0").length, 4);
      }

      b.process().destroyForcibly().waitFor();
      for (int i = 0; i < KEYS; i++) {
        assertThat(List.of(jedis.get("l" + i), lettuce.get("j" + i))).containsOnly("v" + i);
        assertThat(List.of(jedis.incr("n" + i), lettuce.incr("n" + i))).containsExactly(1L, 2L);
      }
    }
  }

  @Test
  void workersGiveWhatOneThreadWouldAndARestartKeepsIt() throws Exception {
    Running node = processes.serve(folder, "--shards", "8", "--workers", "3");
    try (Jedis jedis = new Jedis("127.0.0.1", node.port())) {
      Pipeline pipeline = jedis.pipelined();
      List<Object> expected = new ArrayList<>();
      for (long i = 0; i < 30_000; i++) {
        pipeline.incr("n" + i % 100);
        expected.add(i / 100 + 1);
        if (i % 5000 == 4999) {
          pipeline.dbSize();
          expected.add(100L);
        }
      }
      assertThat(pipeline.syncAndReturnAll()).isEqualTo(expected);
    }
    assertThat(node.call("LPUSH n1 x")).asString().contains("WRONGTYPE");
    Object digest = node.call("AB.DIGEST");
    node.process().destroyForcibly().waitFor();

    assertThat(processes.serve(folder).call("AB.DIGEST")).isEqualTo(digest);
  }

  @Test
  void exportAndImportCarrySpreadSetsAndSayWhatIsElsewhere() throws Exception {
    Running a = processes.serve(folder.resolve("a"), "--name", "a");
    Running b =
        processes.serve(
            folder.resolve("b"), "--name", "b", "--tags", "far", "--join", a.peerAddress());
    b.port();
    for (String line :
        List.of(
            "AB.SCOPE CREATE s PREFIX s: SHARDS 4 SPREAD-SETS",
            "AB.SCOPE CREATE far PREFIX f: TAGS far",
            "SADD s:1 a b c d e f",
            "SET f:1 v")) {
      assertThat(a.call(line)).isIn("OK", 6L);
    }
    String file = folder.resolve("keys.jsonl").toString();

    assertThat(processes.finish(0, "export", "--port", "" + a.port(), file))
        .contains("Exported 1 key", "other members hold some of: far");
    a.call("SADD s:1 later");
    processes.finish(0, "import", "--port", "" + a.port(), file);
    assertThat(a.call("SCARD s:1")).isEqualTo(6L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"--tags a,,b", "--shards 2000", "--cache 1mb"})
  void aWrongFlagIsNamed(String flags) throws Exception {
    Running node = processes.serve(folder, flags.split(" "));

    assertThat(node.exitStatus()).isEqualTo(2);
    assertThat(node.output().lines().findFirst().orElseThrow()).contains(flags.split(" ")[0]);
  }
}
