package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.Processes.Running;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The command line's bundles, backups and checks, on real processes and files. */
class BundleIT {
  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;

  @Test
  void aMemberStartsFromVolumesAndThenExchangesSmallBundles() throws Exception {
    Running shore = processes.serve(dir.resolve("shore"), "--name", "shore");
    fill(shore, 3000);
    succeeds("bundle", "export", "--port", port(shore), "--max-size", "20k", path("all"));
    List<String> volumes = new ArrayList<>(files("all."));
    assertThat(volumes)
        .hasSizeGreaterThan(2)
        .allSatisfy(volume -> assertThat(Files.size(Path.of(volume))).isLessThanOrEqualTo(20_000));
    Collections.reverse(volumes);

    assertThat(fails("bundle", "import", "--dir", path("ship"), volumes.get(0), volumes.get(1)))
        .contains("missing", "Name all volumes");
    assertThat(dir.resolve("ship")).doesNotExist();
    succeeds(
        Stream.concat(Stream.of("bundle", "import", "--dir", path("ship")), volumes.stream())
            .toArray(String[]::new));
    shore.call("INCRBY n 2");
    shore.process().destroy();
    assertThat(shore.exitStatus()).isZero();
    Running ship = processes.serve(dir.resolve("ship"), "--name", "ship");
    ship.call("INCRBY n 3");
    ship.call("DEL key7");
    succeeds("bundle", "export", "--port", port(ship), "--for", "shore", path("home"));
    assertThat(Files.size(dir.resolve("home"))).isLessThan(1500);
    assertThat(succeeds("bundle", "show", path("home")))
        .contains("From     ship", "For      shore");
    ship.process().destroy();

    Running again = processes.serve(dir.resolve("shore"));
    assertThat(succeeds("bundle", "import", "--port", port(again), path("home"), path("home")))
        .contains("Imported");
    assertThat(again.call("MGET n key7")).isEqualTo(Arrays.asList("5", null));
  }

  @Test
  void aBackupIsRestoredOnlyIfItIsSoundAndOnlyIntoAFolderWithoutData() throws Exception {
    Running node = processes.serve(dir.resolve("a"), "--name", "a");
    fill(node, 1000);
    Object digest = node.call("AB.DIGEST");
    Files.writeString(dir.resolve("notes"), "mine");
    assertThat(fails("backup", "--port", port(node), path("notes"))).contains("is no bundle");
    assertThat(dir.resolve("notes")).hasContent("mine");
    succeeds("backup", "--port", port(node), path("backup"));
    byte[] damaged = Files.readAllBytes(dir.resolve("backup"));
    damaged[damaged.length / 2] ^= 1;
    Files.write(dir.resolve("damaged"), damaged);

    assertThat(fails("verify", path("damaged")))
        .contains("damaged is damaged at offset", "Copy it again");
    assertThat(fails("restore", "--dir", path("b"), path("damaged"))).contains("damaged at offset");
    assertThat(fails("restore", "--dir", path("a"), path("backup"))).contains("already holds");
    node.process().destroyForcibly().waitFor();
    succeeds("restore", "--dir", path("b"), path("backup"));
    assertThat(succeeds("verify", path("backup"), path("a"), path("b")))
        .contains("b is sound: 1000 keys of a");
    Running restored = processes.serve(dir.resolve("b"));
    assertThat(restored.call("AB.DIGEST")).isEqualTo(digest);

    Path log = Path.of(files("a/shard-1-").get(0));
    byte[] bytes = Files.readAllBytes(log);
    bytes[100] ^= 1;
    Files.write(log, bytes);
    assertThat(fails("verify", "--dir", path("a"))).contains(log + " is damaged at offset");
  }

  @Test
  void aNewcomerMergesItsFirstCopyAndLeaves() throws Exception {
    Running first = processes.serve(dir.resolve("a"), "--name", "a");
    fill(first, 1000);
    first.call("AB.COMPACT");
    Running second =
        processes.serve(
            dir.resolve("b"), "--name", "b", "--join", first.peerAddress(), "--sponsors", "2");
    assertThat(second.call("DEL key1")).isEqualTo(1L);

    assertThat(second.call("AB.LEAVE")).isEqualTo("OK");
    assertThat(first.call("DBSIZE")).isEqualTo(999L);
    eventually(() -> ((List<?>) first.call("AB.MEMBERS")).size(), 1);
  }

  private static void fill(Running node, int count) throws Exception {
    Random random = new Random(1);
    node.call(
        "MSET "
            + IntStream.range(0, count)
                .mapToObj(i -> "key" + i + " " + new BigInteger(200, random))
                .collect(Collectors.joining(" ")));
  }

  private String succeeds(String... arguments) throws Exception {
    return processes.finish(0, arguments);
  }

  private String fails(String... arguments) throws Exception {
    return processes.finish(1, arguments);
  }

  private List<String> files(String prefix) throws IOException {
    try (Stream<Path> all = Files.walk(dir)) {
      return all.map(Path::toString)
          .filter(file -> file.startsWith(path(prefix)))
          .sorted()
          .toList();
    }
  }

  private String path(String name) {
    return dir.resolve(name).toString();
  }

  private static String port(Running node) throws Exception {
    return Integer.toString(node.port());
  }
}
