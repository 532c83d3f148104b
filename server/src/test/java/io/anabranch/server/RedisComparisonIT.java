package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.world.RandomCommands;
import io.anabranch.server.Processes.Running;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Sends the same seeded commands to one node and to a real Redis 7.0, and compares the bytes. */
class RedisComparisonIT {
  private static final int COMMANDS = 40_000;
  private static final Set<String> UNORDERED =
      Set.of(
          "KEYS",
          "SCAN",
          "SMEMBERS",
          "SSCAN",
          "SUNION",
          "SINTER",
          "SDIFF",
          "SPOP",
          "SRANDMEMBER",
          "HRANDFIELD",
          "ZRANDMEMBER",
          "HGETALL",
          "HKEYS",
          "HVALS",
          "HSCAN");
  private static final Set<String> TIMED = Set.of("TTL", "PTTL", "EXPIRETIME", "PEXPIRETIME");
  private static final String END = "$7\r\nthe end\r\n";

  @RegisterExtension final Processes processes = new Processes();

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void repliesAndErrorsAreRedis(int protocol) throws Exception {
    assumeTrue(Processes.isInstalled("redis-server"), "redis-server is not installed");
    Running version = processes.run("redis-server", "--version");
    assumeTrue(
        version.exitStatus() == 0 && version.output().contains("v=7.0."),
        "redis-server is not 7.0");
    assumeTrue(
        System.getProperty("os.arch").equals("amd64"), "Redis's floats differ on other processors");

    try (Socket ours = connect(processes.serve(folder).port());
        Socket redis = connect(processes.redis(folder, "--hz", "500", "--databases", "1"))) {
      List<String> hello = List.of("HELLO", Integer.toString(protocol));
      assertThat(exchange(ours, hello).replaceAll(":\\d+|7\\.0\\.\\d+", ""))
          .isEqualTo(exchange(redis, hello).replaceAll(":\\d+|7\\.0\\.\\d+", ""));
      RandomCommands commands = new RandomCommands(protocol);
      Map<String, String> differences = new TreeMap<>();
      for (int i = 0; i < COMMANDS; i++) {
        List<List<String>> batch = commands.nextBatch();
        List<String> words =
            batch.size() == 1 ? batch.get(0) : batch.stream().flatMap(List::stream).toList();
        String got = exchangeAll(ours, batch);
        String expected = exchangeAll(redis, batch);
        if (!agree(words.get(0), got, expected)) {
          differences.putIfAbsent(
              words.get(0),
              String.format(
                  "%n%s gave %.250s, not %.250s",
                  words, got.replace("\r\n", " "), expected.replace("\r\n", " ")));
          List.of(ours, redis).forEach(socket -> exchange(socket, List.of("FLUSHALL")));
        }
      }
      assertThat(differences.values()).isEmpty();
    }
  }

  private static boolean agree(String command, String got, String expected) {
    if (command.equals("ZSCAN")) {
      return scanned(got).equals(scanned(expected));
    }
    if (UNORDERED.contains(command)) {
      return got.lines().sorted().toList().equals(expected.lines().sorted().toList());
    }
    if (TIMED.contains(command) && got.matches(":\\d+\r\n") && expected.matches(":\\d+\r\n")) {
      // The two servers read their clocks at different moments, unless the deadline was a date.
      long ours = Long.parseLong(got.substring(1).strip());
      boolean isDate = command.endsWith("TIME") && got.startsWith(":4");
      return Math.abs(ours - Long.parseLong(expected.substring(1).strip()))
          <= (isDate ? 0 : command.startsWith("P") ? 60_000 : 60);
    }
    return got.equals(expected);
  }

  /**
   * After a SORT, Redis holds a sorted set in another order, and spells its large scores otherwise.
   */
  private static List<String> scanned(String reply) {
    return reply
        .lines()
        .filter(line -> !line.startsWith("$"))
        .map(
            line ->
                line.matches("-?\\d{18,}|-?\\d\\.\\d+e\\+\\d+")
                    ? Double.valueOf(line).toString()
                    : line)
        .sorted()
        .toList();
  }

  private static Socket connect(int port) throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
    socket.setSoTimeout(30_000);
    return socket;
  }

  private static String exchange(Socket socket, List<String> words) {
    return exchangeAll(socket, List.of(words));
  }

  /** The raw reply; an echo after the command shows where it ends. */
  private static String exchangeAll(Socket socket, List<List<String>> commands) {
    try {
      ByteWriter requests = new ByteWriter();
      commands.forEach(words -> requests.write(ReplyReader.request(words)));
      socket
          .getOutputStream()
          .write(requests.write(ReplyReader.request(List.of("ECHO", "the end"))).view().toArray());
      byte[] buffer = new byte[16 << 10];
      String reply = "";
      while (!reply.endsWith(END)) {
        reply +=
            new String(
                buffer, 0, socket.getInputStream().read(buffer), StandardCharsets.ISO_8859_1);
      }
      return reply.substring(0, reply.length() - END.length());
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
  }
}
