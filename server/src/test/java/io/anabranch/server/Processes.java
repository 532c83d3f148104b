package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Starts real processes on loopback for a test, and ends exactly those afterwards. */
final class Processes implements AfterEachCallback {
  private static final Duration PATIENCE = Duration.ofSeconds(90);
  private static final Pattern READY =
      Pattern.compile("Ready for clients on [\\d.]+:(\\d+), and (?:for members on (\\S+)|to call)");

  private final List<Running> started = new ArrayList<>();

  String javaOptions = "";
  Path launcher = Path.of(System.getProperty("anabranch.launcher"));
  Path workingFolder = Path.of(".");
  final Map<String, String> environment = new HashMap<>();

  /** A process, with all that it prints going to a file. */
  record Running(Process process, Path outputFile) {
    String output() {
      try {
        return Files.readString(outputFile);
      } catch (IOException problem) {
        throw new UncheckedIOException(problem);
      }
    }

    int exitStatus() throws InterruptedException {
      assertThat(process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS)).as("it ended").isTrue();
      return process.exitValue();
    }

    int port() throws Exception {
      return Integer.parseInt(ready().group(1));
    }

    String peerAddress() throws Exception {
      return ready().group(2);
    }

    Object call(String command) throws Exception {
      try (NodeClient client = new NodeClient(port())) {
        return client.call(command);
      }
    }

    private Matcher ready() throws Exception {
      eventually(() -> READY.matcher(output()).find() || !process.isAlive(), true);
      Matcher ready = READY.matcher(output());
      assertThat(ready.find()).as(output()).isTrue();
      return ready;
    }
  }

  static void eventually(Callable<Object> read, Object expected) throws Exception {
    long end = System.nanoTime() + PATIENCE.toNanos();
    while (!Objects.equals(read.call(), expected) && System.nanoTime() < end) {
      Thread.sleep(20);
    }
    assertThat(read.call()).isEqualTo(expected);
  }

  static boolean isInstalled(String program) {
    return find(program).isPresent();
  }

  static Optional<Path> find(String program) {
    return Arrays.stream(System.getenv("PATH").split(":"))
        .map(folder -> Path.of(folder, program))
        .filter(Files::isExecutable)
        .findFirst();
  }

  static int freePort() throws IOException {
    try (ServerSocket probe = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return probe.getLocalPort();
    }
  }

  /** Runs a tool, which must end with this status; returns what it printed. */
  String finish(int status, String... arguments) throws Exception {
    Running tool = anabranch(arguments);
    assertThat(tool.exitStatus()).as(tool::output).isEqualTo(status);
    return tool.output();
  }

  /** Serves on free ports and without HTTP, unless the flags name others. */
  Running serve(Path dir, String... flags) throws IOException {
    List<String> words = new ArrayList<>(List.of("serve", "--dir", dir.toString()));
    words.addAll(List.of(flags));
    Stream.of("--port", "--peer-port", "--http-port")
        .filter(flag -> !words.contains(flag))
        .forEach(flag -> words.addAll(List.of(flag, "0")));
    return anabranch(words.toArray(String[]::new));
  }

  /** Starts a Redis that saves nothing, or skips the test if there is none; returns its port. */
  int redis(Path folder, String... flags) throws Exception {
    assumeTrue(isInstalled("redis-server"), "redis-server is not installed");
    int port = freePort();
    Running redis =
        run(
            Stream.concat(
                    Stream.of(
                        "redis-server",
                        "--bind",
                        "127.0.0.1",
                        "--port",
                        Integer.toString(port),
                        "--save",
                        "",
                        "--dir",
                        folder.toString()),
                    Stream.of(flags))
                .toArray(String[]::new));
    eventually(() -> redis.output().contains("Ready to accept"), true);
    return port;
  }

  Running anabranch(String... arguments) throws IOException {
    return run(
        Stream.concat(Stream.of(launcher.toString()), Stream.of(arguments)).toArray(String[]::new));
  }

  Running run(String... command) throws IOException {
    Path output = Files.createTempFile("anabranch-test", ".out");
    ProcessBuilder builder = new ProcessBuilder(command).directory(workingFolder.toFile());
    builder.environment().keySet().removeIf(name -> name.startsWith("ANABRANCH_"));
    builder.environment().putAll(environment);
    builder.environment().put("ANABRANCH_JAVA_OPTS", javaOptions);
    Running running =
        new Running(
            builder.redirectErrorStream(true).redirectOutput(output.toFile()).start(), output);
    started.add(running);
    return running;
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    for (Running running : started) {
      running.process().destroyForcibly().waitFor();
      Files.delete(running.outputFile());
    }
  }
}
