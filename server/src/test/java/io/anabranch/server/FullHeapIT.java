package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.Processes.Running;
import io.anabranch.server.tool.NodeClient;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Real heaps that are filled, where a count that is too low would end the process. */
class FullHeapIT {
  private static final String SMALL_HEAP = "-Xms40m -Xmx40m -XX:TieredStopAtLevel=1";

  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;

  @Test
  void renamingEverLargerListsEndsInARefusal() throws Exception {
    processes.javaOptions = "-Xmx128m";
    Running node = processes.serve(dir);
    try (NodeClient client = new NodeClient(node.port())) {
      for (int size : new int[] {200_000, 300_000, 400_000}) {
        client.call("FLUSHALL");
        for (int from = 0; from < size; from += 1000) {
          client.call(
              "RPUSH l"
                  + IntStream.range(from, from + 1000)
                      .mapToObj(i -> " " + i)
                      .collect(Collectors.joining()));
        }
        assertThat(client.call("RENAME l m"))
            .asString()
            .containsPattern(size == 400_000 ? "OOM" : size == 200_000 ? "OK" : "OK|OOM");
      }
      assertThat(client.call("LLEN l")).isEqualTo(400_000L);
    }
  }

  @Test
  void eachShapeOfDataFillsTheHeapUpToAnError() throws Exception {
    processes.javaOptions = SMALL_HEAP;
    Running node = processes.serve(dir);
    List<IntFunction<List<String>>> shapes =
        List.of(
            i -> command(List.of("ZADD", "one"), 1000, j -> List.of("" + j, i + ":" + j)),
            i -> command(List.of("RPUSH", "list" + i), 130, j -> List.of("")),
            i -> List.of("HSET", "large" + i, "field", "x".repeat(500_000)),
            i -> command(List.of("MSET"), 1000, j -> List.of(i + ":" + j, "")));

    for (IntFunction<List<String>> shape : shapes) {
      assertThat(node.call("FLUSHALL")).isEqualTo("OK");
      assertThat(fill(node, shape)).startsWith("OOM");
    }
    Object keys = node.call("DBSIZE");
    node.process().destroyForcibly().waitFor();
    node = processes.serve(dir);

    assertThat(node.call("DBSIZE")).isEqualTo(keys);
    assertThat(node.call("SAVE")).isEqualTo("OK");
    assertThat(node.call("FLUSHALL")).isEqualTo("OK");
    assertThat(node.call("SET k v")).isEqualTo("OK");
  }

  @Test
  void aSmallMemberPausesAndGoesOnAndRefusesTheFolderOfALargeOne() throws Exception {
    processes.javaOptions = "-Xmx80m -XX:TieredStopAtLevel=1";
    Running large = processes.serve(dir.resolve("large"));
    processes.javaOptions = SMALL_HEAP;
    Running small = processes.serve(dir.resolve("small"), "--join", large.peerAddress());
    String port = Integer.toString(small.port());

    fill(large, i -> command(List.of("MSET"), 100, j -> List.of(i + ":" + j, "x".repeat(1000))));
    eventually(() -> small.output().contains("is paused"), true);
    assertThat(processes.finish(0, "status", "--port", port)).contains("its intake is paused");

    large.call("FLUSHALL");
    large.call("SET last 1");
    eventually(() -> small.call("GET last"), "1");
    assertThat(small.call("DBSIZE")).isEqualTo(1L);

    // Its log still leads through all that it held.
    large.process().destroyForcibly().waitFor();
    Running refused = processes.serve(dir.resolve("large"));
    assertThat(refused.exitStatus()).isEqualTo(1);
    assertThat(refused.output()).contains("does not fit this heap");
  }

  /** Returns the first error. */
  private static String fill(Running node, IntFunction<List<String>> command) throws Exception {
    try (NodeClient client = new NodeClient(node.port())) {
      for (int i = 0; ; i++) {
        if (client.call(command.apply(i)) instanceof ReplyReader.Failure failure) {
          return failure.message();
        }
      }
    }
  }

  private static List<String> command(
      List<String> head, int items, IntFunction<List<String>> item) {
    List<String> words = new ArrayList<>(head);
    for (int j = 0; j < items; j++) {
      words.addAll(item.apply(j));
    }
    return words;
  }
}
