package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.Processes.Running;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.RedisProtocol;

/** Ordered and strict scopes on real processes and files. */
class ModesIT {
  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;

  @Test
  void bothModesOutliveAKillAndTravelInBackupsAndExports() throws Exception {
    Running a = processes.serve(dir.resolve("a"), "--name", "a");
    Running b = processes.serve(dir.resolve("b"), "--name", "b", "--join", a.peerAddress());
    Running c = processes.serve(dir.resolve("c"), "--name", "c", "--join", a.peerAddress());
    assertThat(List.of(b.call("PING"), c.call("PING"))).containsOnly("PONG");
    assertThat(a.call("AB.SCOPE CREATE o PREFIX o: MODE ordered PRIMARY a")).isEqualTo("OK");
    assertThat(a.call("AB.SCOPE CREATE s PREFIX s: MODE strict SHARDS 2")).isEqualTo("OK");
    assertThat(a.call("HSET s:lock holder a")).isEqualTo(1L);
    a.process().destroyForcibly().waitFor();

    try (Jedis resp3 =
        new Jedis(
            new HostAndPort("127.0.0.1", b.port()),
            DefaultJedisClientConfig.builder()
                .protocol(RedisProtocol.RESP3)
                .timeoutMillis(20_000)
                .build())) {
      assertThat(resp3.hsetnx("s:lock", "holder", "b")).isZero();
      assertThat(resp3.hgetAll("s:lock")).isEqualTo(Map.of("holder", "a"));
      assertThat(resp3.zincrby("o:scores", 1.5, "b")).isEqualTo(1.5);
    }
    String port = Integer.toString(b.port());
    assertThat(processes.finish(0, "export", "--port", port)).contains("s:lock", "o:scores");
    processes.finish(0, "backup", "--port", port, dir.resolve("backup").toString());
    b.process().destroyForcibly().waitFor();
    processes.finish(
        0, "restore", "--dir", dir.resolve("b2").toString(), dir.resolve("backup").toString());
    assertThat(processes.finish(0, "verify", dir.resolve("b").toString())).contains("sound: 1 key");

    processes.serve(dir.resolve("a"), "--join", c.peerAddress());
    Running restored = processes.serve(dir.resolve("b2"), "--join", c.peerAddress());
    Processes.eventually(() -> restored.call("HGET s:lock holder"), "a");
    Processes.eventually(() -> restored.call("AB.COMMITTED ZSCORE o:scores b"), "1.5");
  }
}
