package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.Processes.Running;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.RedisProtocol;

/** The launcher and real server processes. */
class ServeIT {
  private static final String LOG = "shard-1-0000000000000000.log";

  @RegisterExtension final Processes processes = new Processes();

  @TempDir Path folder;

  @Test
  void threeNodesConvergeThroughAKill() throws Exception {
    Running a = processes.serve(folder.resolve("a"), "--name", "a");
    Running b = processes.serve(folder.resolve("b"), "--join", a.peerAddress());
    Running c = processes.serve(folder.resolve("c"), "--join", b.peerAddress());
    for (Running node : List.of(a, b, c)) {
      node.call("INCRBY n 10");
    }
    c.process().destroyForcibly().waitFor();
    a.call("SADD s x");
    Running again = processes.serve(folder.resolve("c"));
    again.call("SADD s y");

    for (Running node : List.of(a, b, again)) {
      eventually(() -> List.of(node.call("GET n"), node.call("SCARD s")), List.of("30", 2L));
    }
    assertThat(again.call("AB.DIGEST"))
        .isEqualTo(a.call("AB.DIGEST"))
        .isEqualTo(b.call("AB.DIGEST"));
  }

  @Test
  void theLaunchersProcessIsTheServerAndStopsCleanly() throws Exception {
    Running node = processes.serve(folder);
    assertThat(node.call("INFO server"))
        .asString()
        .contains("process_id:" + node.process().pid() + "\r\n");
    node.call("SET k v");
    node.process().destroy();

    assertThat(node.exitStatus()).isZero();
    assertThat(processes.serve(folder).call("GET k")).isEqualTo("v");
  }

  @ParameterizedTest
  @EnumSource(RedisProtocol.class)
  void jedisWorksUnmodified(RedisProtocol protocol) throws Exception {
    HostAndPort address = new HostAndPort("127.0.0.1", processes.serve(folder).port());
    try (Jedis jedis =
        new Jedis(
            address,
            DefaultJedisClientConfig.builder().protocol(protocol).clientName("test").build())) {
      String large = "x".repeat(20 << 20);
      jedis.set("large", large);
      jedis.hset("h", Map.of("f", "1"));
      try (var pipeline = jedis.pipelined()) {
        IntStream.range(0, 100_000).forEach(i -> pipeline.hincrBy("h", "f", 1));
      }
      assertThat(jedis.hgetAll("h")).isEqualTo(Map.of("f", "100001"));
      assertThat(large.equals(jedis.get("large"))).isTrue();
      assertThat(jedis.clientGetname()).isEqualTo("test");
    }
  }

  @Test
  void aFolderInUseOrAPortTakenChangesNoFile() throws Exception {
    Running first = processes.serve(folder.resolve("a"));
    first.call("SET k v");
    String port = Integer.toString(first.port());
    assertRefused("is already in use by another server", folder.resolve("a"));
    assertRefused("cannot listen on 127.0.0.1:" + port, folder.resolve("new"), "--port", port);
    assertRefused("choose another --peer-port", folder.resolve("new"), "--peer-port", port);
    assertRefused("choose another --http-port", folder.resolve("new"), "--http-port", port);
    assertThat(first.call("GET k")).isEqualTo("v");
  }

  @Test
  void aTornTailIsCutAndDamageIsRefused() throws Exception {
    Running first = processes.serve(folder);
    first.call("SET kept v");
    first.call("SET torn v");
    first.process().destroyForcibly().waitFor();
    byte[] log = Files.readAllBytes(folder.resolve(LOG));

    log[60] ^= 1;
    Files.write(folder.resolve(LOG), log);
    assertRefused(folder.resolve(LOG) + " is damaged at offset 43", folder);

    log[60] ^= 1;
    Files.write(folder.resolve(LOG), Arrays.copyOf(log, log.length - 3));
    Running second = processes.serve(folder);
    assertThat(second.call("KEYS *")).isEqualTo(List.of("kept"));
    assertThat(second.output()).contains("A torn tail of");
  }

  @Test
  void aFolderOfANewerFormatIsRefused() throws Exception {
    Files.writeString(folder.resolve("lock"), "Anabranch data folder, format version 99\n");
    assertRefused("has format version 99", folder);
  }

  @Test
  void aNameThatIsTakenStopsTheNewcomerWithTheReason() throws Exception {
    Running first = processes.serve(folder.resolve("a"), "--name", "shop");
    Running second =
        processes.serve(folder.resolve("b"), "--name", "shop", "--join", first.peerAddress());
    assertThat(second.exitStatus()).isEqualTo(1);
    assertThat(second.output()).contains("the name shop is already taken");
  }

  @Test
  void aFullDiskRefusesWritesUntilThereIsRoom() throws Exception {
    assumeTrue(Processes.isInstalled("prlimit"), "prlimit is not installed");
    Running node = processes.serve(folder);
    String pid = Long.toString(node.process().pid());
    node.call("SET k kept");
    assertThat(processes.run("prlimit", "--pid", pid, "--fsize=10000:unlimited").exitStatus())
        .isZero();

    assertThat(node.call("SET k " + "x".repeat(20_000))).asString().contains("MISCONF");
    assertThat(node.call("GET k")).isEqualTo("kept");

    assertThat(processes.run("prlimit", "--pid", pid, "--fsize=unlimited").exitStatus()).isZero();
    eventually(() -> node.call("SET other v"), "OK");
    node.process().destroyForcibly().waitFor();
    assertThat(processes.serve(folder).call("MGET k other")).isEqualTo(List.of("kept", "v"));
  }

  @ParameterizedTest
  @CsvSource({
    "--fsync,sometimes",
    "--port,70000",
    "--join,nowhere",
    "--name,a/b",
    "--expiry-grace,soon",
    "--unknown,1",
    "--advertise,0.0.0.0:1",
    "--join,','"
  })
  void wrongUsageNamesTheFlagAndExitsWith2(String flag, String value) throws Exception {
    Running wrong = processes.serve(folder.resolve("new"), flag, value);
    assertThat(wrong.exitStatus()).isEqualTo(2);
    assertThat(wrong.output().lines().findFirst().orElseThrow()).contains(flag);
    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void clientsCannotExhaustASmallHeapAndAFullHeapRefusesWrites() throws Exception {
    processes.javaOptions = "-Xmx128m";
    Running node = processes.serve(folder);
    node.call("SET big " + "x".repeat(600_000));
    List<NodeClient> clients = new ArrayList<>();
    for (int i = 0; i < 300; i++) {
      clients.add(new NodeClient(node.port()));
      assertThat(((String) clients.get(i).call("GET big")).length()).isEqualTo(600_000);
    }
    for (NodeClient neverReads : clients.subList(0, 30)) {
      neverReads.send(Bytes.of("GET big\r\n".repeat(100)));
    }
    eventually(() -> node.output().contains("memory for clients is short"), true);
    assertThat(node.call("SETRANGE big 100000000 x"))
        .asString()
        .contains("exceeds maximum allowed size");
    assertThat(node.call("STRLEN big")).isEqualTo(600_000L);

    Object reply = null;
    for (int i = 0; i < 200; i++) {
      reply = clients.get(299).call("SETRANGE key" + i + " 1000000 x");
    }
    assertThat(reply).asString().contains("OOM");
    assertThat(node.call("DEL big key0 key1 key2")).isEqualTo(4L);
    assertThat(node.call("SET k v")).isEqualTo("OK");
    for (NodeClient client : clients) {
      client.close();
    }
  }

  @Test
  void theDemoShowsTheMerge() throws Exception {
    Running demo = processes.anabranch("demo");
    assertThat(demo.exitStatus()).as(demo.output()).isZero();
    assertThat(demo.output())
        .contains("has its dashboard at http://127.0.0.1:")
        .containsPattern("ship +GET stock +-> 95")
        .containsPattern("ship +GET stock +-> 65")
        .containsPattern("port +SMEMBERS cart +-> \\[anchor]");
  }

  @Test
  void theSimulatorRunsSeedsAndReplaysOne() throws Exception {
    Running sweep = processes.anabranch("simulate", "--seeds", "3");
    Running replay = processes.anabranch("simulate", "--seed", "2");
    Running again = processes.anabranch("simulate", "--seed", "2");
    assertThat(List.of(sweep.exitStatus(), replay.exitStatus(), again.exitStatus()))
        .containsOnly(0);
    assertThat(sweep.output()).contains("3 passed, 0 failed");
    assertThat(replay.output()).contains("seed 2 passed, trace ").isEqualTo(again.output());
  }

  private void assertRefused(String cause, Path dir, String... flags) throws Exception {
    Map<Path, Bytes> before = content();
    Running refused = processes.serve(dir, flags);
    assertThat(refused.exitStatus()).isEqualTo(1);
    assertThat(refused.output()).contains(cause).hasLineCount(1);
    assertThat(content()).isEqualTo(before);
  }

  private Map<Path, Bytes> content() throws IOException {
    Map<Path, Bytes> content = new TreeMap<>();
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.toList()) {
        content.put(
            file, Files.isDirectory(file) ? Bytes.EMPTY : Bytes.of(Files.readAllBytes(file)));
      }
    }
    return content;
  }
}
