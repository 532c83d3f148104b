package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** {@code -Dfuzz.seconds=600} makes the short, seeded run a long and random one. */
class FuzzTest {
  private static final Path FINDINGS = Path.of("src", "test", "resources", "fuzz-findings");
  private static final int SECONDS = Integer.getInteger("fuzz.seconds", 0);
  private static final int SHORT_RUNS = 1500;

  @ParameterizedTest
  @EnumSource(names = {"PEER", "LOG", "BUNDLE"})
  void theSeedsGetPastEveryChecksumAndIntoTheStore(FuzzTarget target) throws IOException {
    assertThat(target.take(target.seeds().get(0)))
        .isEqualTo("[after, f, h, kept, l, n, s, set, z]");
  }

  @ParameterizedTest
  @MethodSource("findings")
  void aPastFindingStaysFixed(Path finding) throws IOException {
    byte[] input = Files.readAllBytes(finding);

    assertThatCode(() -> FuzzTarget.fuzzerTestOneInput(input)).doesNotThrowAnyException();
  }

  @Test
  void jazzerFindsNothing(@TempDir Path corpus) throws IOException, InterruptedException {
    assumeTrue(
        System.getProperty("os.name").equals("Linux")
            && System.getProperty("os.arch").equals("amd64"),
        "Jazzer's native driver is only relied on for Linux on x86-64");
    for (FuzzTarget target : FuzzTarget.values()) {
      for (byte[] seed : target.seeds()) {
        Files.write(
            corpus.resolve(target + "-" + Arrays.hashCode(seed)),
            new ByteWriter().writeByte(target.ordinal()).write(Bytes.of(seed)).view().toArray());
      }
    }
    Path output = Path.of("target", "jazzer.log");
    Process jazzer =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path"),
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + FuzzTarget.class.getName(),
                "--instrumentation_includes=io.anabranch.engine.**:io.anabranch.clocks.**",
                "--reproducer_path=target",
                "--keep_going=" + (SECONDS == 0 ? 1 : 50),
                "-artifact_prefix=target/",
                "-timeout=60",
                "-rss_limit_mb=0",
                "-seed=" + (SECONDS == 0 ? 1 : 0),
                SECONDS == 0 ? "-runs=" + SHORT_RUNS : "-max_total_time=" + SECONDS,
                corpus.toString())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      assertThat(jazzer.waitFor(SECONDS + 300, TimeUnit.SECONDS)).isTrue();
    } finally {
      jazzer.destroyForcibly();
    }

    List<String> lines = Files.readAllLines(output, StandardCharsets.ISO_8859_1);
    assertThat(lines)
        .as("lab/" + output)
        .noneMatch(line -> line.startsWith("== Java Exception"))
        .anyMatch(line -> line.startsWith("Done "));
  }

  static List<Path> findings() throws IOException {
    try (Stream<Path> files = Files.list(FINDINGS)) {
      return files.sorted().toList();
    }
  }
}
