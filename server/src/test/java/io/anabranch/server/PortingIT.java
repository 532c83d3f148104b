package io.anabranch.server;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.server.Processes.Running;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The command line's import and export, on real processes and files. */
class PortingIT {
  private static final long LATER_MS = 4_102_444_800_123L;
  private static final String LATER = Long.toString(LATER_MS);
  private static final String BINARY = "\0\377\r\n";
  private static final int LARGE = 30_000;

  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;

  @Test
  void aTableBecomesHashesThatReplaceTheirKeysWhole() throws Exception {
    int node = node("a");
    call(node, "HSET", "u:007", "old", "field");
    call(node, "PEXPIREAT", "u:007", LATER);
    call(node, "SET", "u:2", "another type");
    Files.writeString(dir.resolve("t.csv"), "Staff\r\nID;Name\r\n007;Ann\r\n2;x\r\n2;\r\n", UTF_16);

    assertThat(
            run(0, node, "import", "--key", "id", "--prefix", "u:", "--last-wins", path("t.csv")))
        .contains("above the header", "replaced by a later one of the same key: 1 ('2')");
    assertThat(call(node, "HMGET", "u:007", "id", "name", "old"))
        .isEqualTo(Arrays.asList("007", "Ann", null));
    assertThat(call(node, "PTTL", "u:007")).isEqualTo(-1L);
    assertThat(call(node, "HGET", "u:2", "name")).isEqualTo("");
  }

  @Test
  void aFaultAtTheEndOfAFileLetsNothingBeWritten() throws Exception {
    int node = node("a");
    String rows = IntStream.range(0, LARGE).mapToObj(i -> i + ",x\n").collect(Collectors.joining());
    Files.writeString(dir.resolve("t.csv"), "id,name\n" + rows + "cut");

    assertThat(run(1, node, "import", "--key", "id", path("t.csv"))).contains("line 30002");
    assertThat(run(2, node, "import", path("t.csv"))).contains("needs --key");
    assertThat(call(node, "DBSIZE")).isEqualTo(0L);
  }

  @Test
  void anExportOfEveryTypeImportsBackExactlyAndTwice() throws Exception {
    int from = node("a");
    int to = node("b");
    fill(from);
    assertThat(run(0, from, "export", path("all"))).contains("Exported 10 keys");
    assertThat(Files.readString(dir.resolve("all"))).contains("\"part\":2");

    run(0, to, "import", path("all"));
    run(0, to, "import", path("all"));
    assertThat(content(to)).isEqualTo(content(from));
  }

  @Test
  void membersKeepTheirDeadlines() throws Exception {
    int from = node("a");
    int to = node("b");
    call(from, "HSET", "h", BINARY, "1", "stays", "2");
    call(from, "HPEXPIREAT", "h", LATER, "FIELDS", "1", BINARY);
    call(from, "SADD", "s", "goes", "stays");
    call(from, "AB.SPEXPIREAT", "s", LATER, "MEMBERS", "1", "goes");
    run(0, from, "export", path("all"));

    run(0, to, "import", path("all"));
    assertThat(call(to, "HPEXPIRETIME", "h", "FIELDS", "2", BINARY, "stays"))
        .isEqualTo(call(to, "AB.SPEXPIRETIME", "s", "MEMBERS", "2", "goes", "stays"))
        .isEqualTo(List.of(LATER_MS, -1L));
  }

  @Test
  void standardOutputGetsOnlyRecordsAndAFileIsReplacedOnlyByAWholeExport() throws Exception {
    Running server = processes.serve(dir.resolve("a"));
    int node = server.port();
    call(node, "SET", "k", "v", "PXAT", LATER);
    String record =
        "{\"key\":\"k\",\"type\":\"string\",\"value\":\"v\",\"expires_at_ms\":" + LATER + "}\n";
    String launcher = System.getProperty("anabranch.launcher");
    Running piped =
        processes.run(
            "sh", "-c", "exec \"$0\" export --port $1 >\"$2\"", launcher, "" + node, path("out"));
    assertThat(piped.exitStatus()).isZero();
    assertThat(Files.readString(dir.resolve("out"))).isEqualTo(record);

    Files.writeString(dir.resolve("notes"), "mine");
    assertThat(run(1, node, "export", path("notes"))).contains("is no export");
    assertThat(run(1, node, "import", "redis://localhost:" + node)).contains("source is the node");
    server.process().destroy();
    assertThat(server.exitStatus()).isZero();
    assertThat(run(1, node, "export", path("out"))).contains("cannot reach a node");
    assertThat(Files.readString(dir.resolve("out"))).isEqualTo(record);
    assertThat(dir).isDirectoryNotContaining("glob:**.tmp");
  }

  @Test
  void aCollectionOfLargeMembersIsCutIntoShortLines() throws Exception {
    int node = node("a");
    for (int i = 0; i < 10; i++) {
      call(node, "HSET", "h", "field" + i, "x".repeat(300_000));
    }
    run(0, node, "export", path("all"));
    assertThat(Files.readAllLines(dir.resolve("all")).stream().map(String::length))
        .hasSize(10)
        .allMatch(length -> length < 301_000);
  }

  @Test
  void allSupportedTypesComeFromRedis() throws Exception {
    int redis = processes.redis(dir);
    int node = node("a");
    fill(redis);
    assertThat(run(0, node, "import", "redis://127.0.0.1:" + redis)).contains("Imported 10 keys");
    assertThat(content(node)).isEqualTo(content(redis));
  }

  @Test
  void whatRedisHasBeyondThemIsCountedAndNamed() throws Exception {
    int redis = processes.redis(dir);
    call(redis, "XADD", "events", "*", "a", "1");
    call(redis, "PFADD", "visitors", "ann");
    call(redis, "GEOADD", "places", "13.4", "52.5", "Berlin");
    call(redis, "COPY", "visitors", "elsewhere", "DB", "3");
    assertThat(run(0, node("a"), "import", "redis://127.0.0.1:" + redis))
        .contains("Imported 2 keys", "type stream: 1 ('events')", "database 3: 1")
        .containsPattern("HyperLogLogs.*'visitors'")
        .containsPattern("geo indexes.*'places'");
  }

  @Test
  void aPasswordIsUsedAndNeverShown() throws Exception {
    int redis = processes.redis(dir);
    int node = node("a");
    call(redis, "SET", "k", "v");
    call(redis, "MOVE", "k", "3");
    call(redis, "ACL", "SETUSER", "ann", "on", ">se@cret", "~*", "+@read", "+select");
    String url = "redis://ann:se%40cret@127.0.0.1:" + redis + "/3";

    assertThat(run(0, node, "import", "--prefix", "p:", url)).contains("refused INFO");
    assertThat(call(node, "GET", "p:k")).isEqualTo("v");
    assertThat(run(1, node, "import", url.replace("ann", "bob")))
        .contains("refused the user or the password")
        .doesNotContain("cret");
    assertThat(run(2, node, "import", "extra", url)).doesNotContain("cret");
  }

  private static void fill(int port) throws IOException {
    call(port, "SET", "", "");
    call(port, "SET", BINARY, BINARY, "PXAT", LATER);
    call(port, "HSET", "hash", BINARY, "", "", BINARY);
    call(port, "SADD", "set", BINARY, "");
    call(port, "ZADD", "zset", "inf", "a", "-inf", BINARY, "0.1", "", "1e-300", "tiny");
    call(port, "RPUSH", "list", "b", "", BINARY, "b");
    for (String command : List.of("HSET", "SADD", "ZADD", "RPUSH")) {
      List<String> words = new ArrayList<>(List.of(command, "large " + command));
      for (int i = 0; i < LARGE; i++) {
        Collections.addAll(words, i + ".5", "member " + i);
      }
      call(port, words.toArray(String[]::new));
      call(port, "PEXPIREAT", "large " + command, LATER);
    }
  }

  /** Each key's type, deadline and value, read with other commands than the export's. */
  private static Map<String, List<Object>> content(int port) throws IOException {
    Map<String, List<Object>> content = new TreeMap<>();
    for (Object each : (List<?>) call(port, "KEYS", "*")) {
      String key = (String) each;
      String type = (String) call(port, "TYPE", key);
      Object value =
          switch (type) {
            case "hash" -> pairs((List<?>) call(port, "HGETALL", key));
            case "set" -> new HashSet<>((List<?>) call(port, "SMEMBERS", key));
            case "zset" -> call(port, "ZRANGE", key, "0", "-1", "WITHSCORES");
            case "list" -> call(port, "LRANGE", key, "0", "-1");
            default -> call(port, "GET", key);
          };
      content.put(key, List.of(type, call(port, "PEXPIRETIME", key), value));
    }
    return content;
  }

  private static Map<Object, Object> pairs(List<?> items) {
    Map<Object, Object> pairs = new HashMap<>();
    for (int i = 0; i < items.size(); i += 2) {
      pairs.put(items.get(i), items.get(i + 1));
    }
    return pairs;
  }

  private static Object call(int port, String... words) throws IOException {
    try (NodeClient client = new NodeClient(port)) {
      Object reply = client.call(List.of(words));
      assertThat(reply instanceof Failure).as(() -> words[0] + " gave " + reply).isFalse();
      return reply;
    }
  }

  private String run(int status, int port, String command, String... rest) throws Exception {
    Running tool =
        processes.anabranch(
            Stream.concat(Stream.of(command, "--port", "" + port), Stream.of(rest))
                .toArray(String[]::new));
    assertThat(tool.exitStatus()).as(tool::output).isEqualTo(status);
    return tool.output();
  }

  private int node(String name) throws Exception {
    return processes.serve(dir.resolve(name)).port();
  }

  private String path(String name) {
    return dir.resolve(name).toString();
  }
}
