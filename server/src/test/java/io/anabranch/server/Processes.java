package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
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
      Pattern.compile("Ready for clients on [\\d.]+:(\\d+), and for members on (\\S+)");

  private final List<Running> started = new ArrayList<>();

  String javaOptions = "";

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
    return Arrays.stream(System.getenv("PATH").split(":"))
        .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
  }

  /** Serves on free ports, unless the flags name others. */
  Running serve(Path dir, String... flags) throws IOException {
    List<String> words = new ArrayList<>(List.of("serve", "--dir", dir.toString()));
    words.addAll(List.of(flags));
    Stream.of("--port", "--peer-port")
        .filter(flag -> !words.contains(flag))
        .forEach(flag -> words.addAll(List.of(flag, "0")));
    return anabranch(words.toArray(String[]::new));
  }

  Running anabranch(String... arguments) throws IOException {
    return run(
        Stream.concat(Stream.of(System.getProperty("anabranch.launcher")), Stream.of(arguments))
            .toArray(String[]::new));
  }

  Running run(String... command) throws IOException {
    Path output = Files.createTempFile("anabranch-test", ".out");
    ProcessBuilder builder = new ProcessBuilder(command);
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
