package io.anabranch.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.api.Anabranch;
import io.anabranch.engine.access.ClusterSecret;
import io.anabranch.engine.format.Format;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Files that released versions wrote. They are never made again: a test that fails here needs a
 * migration. The folder's other member only dials out, so opening it calls nobody.
 */
class ReleasedFormatsTest {
  private static final Path FIXTURES = Path.of("src", "test", "resources", "formats");

  @TempDir Path dir;

  static IntStream versions() {
    return IntStream.of(Format.V1.version());
  }

  @ParameterizedTest
  @MethodSource("versions")
  void aFolderOpensWholeAndTakesABundleOfChanges(int version) throws IOException {
    Path fixture = FIXTURES.resolve(Integer.toString(version));
    try (Stream<Path> files = Files.list(fixture.resolve("folder"))) {
      for (Path file : files.toList()) {
        Files.copy(file, dir.resolve(file.getFileName()));
      }
    }
    run("verify", "--dir", dir.toString());
    try (Anabranch node = open(dir);
        NodeClient client = new NodeClient(node.clientPort().orElseThrow())) {
      assertContent(client, fixture);
      assertThat(client.call("GET strict:stock")).isEqualTo("4");
      assertThat(client.call("AB.SCOPE LIST"))
          .asString()
          .contains("ship, deltas", "placement, demand");
      run(
          "bundle",
          "import",
          "--port",
          "" + node.clientPort().orElseThrow(),
          fixture.resolve("changes.bundle").toString());
      assertThat(client.call("MGET carried text")).isEqualTo(Arrays.asList("by-hand", null));
    }
  }

  @ParameterizedTest
  @MethodSource("versions")
  void aBackupIsRestoredWholeWithOrWithoutASeal(int version) throws IOException {
    Path fixture = FIXTURES.resolve(Integer.toString(version));
    String zeros = Base64.getEncoder().encodeToString(new byte[ClusterSecret.BYTES]);
    Path key =
        Files.writeString(
            dir.resolve("key"),
            "-----BEGIN ANABRANCH SECRET-----\n" + zeros + "\n-----END ANABRANCH SECRET-----\n");
    run(
        "restore",
        "--dir",
        dir.resolve("plain").toString(),
        fixture.resolve("backup.bundle").toString());
    run(
        "restore",
        "--dir",
        dir.resolve("sealed").toString(),
        "--cluster-key",
        key.toString(),
        fixture.resolve("sealed.bundle").toString());
    for (String folder : List.of("plain", "sealed")) {
      try (Anabranch node = open(dir.resolve(folder));
          NodeClient client = new NodeClient(node.clientPort().orElseThrow())) {
        assertContent(client, fixture);
      }
    }
  }

  private static Anabranch open(Path folder) throws IOException {
    return Anabranch.at(folder).tags("kept").clientPort(0).open();
  }

  private static void assertContent(NodeClient client, Path fixture) throws IOException {
    for (String line : Files.readAllLines(fixture.resolve("content.txt"))) {
      String command = line.substring(0, line.indexOf(" -> "));
      assertThat(command + " -> " + client.call(command)).isEqualTo(line);
    }
  }

  private static void run(String... words) {
    StringWriter output = new StringWriter();
    PrintWriter out = new PrintWriter(output, true);
    assertThat(Main.commandLine().setOut(out).setErr(out).execute(words))
        .as(output::toString)
        .isZero();
  }
}
