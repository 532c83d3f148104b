package io.anabranch.lab.scenario;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/**
 * Plays the scripts in {@code src/test/resources/scenarios} on three nodes, a, b and c.
 *
 * <pre>
 * # title                  starts a scenario on a fresh cluster
 * a: COMMAND -> reply      runs at one node, or at "all"; without an arrow it must not fail
 * a: $x = AB.GET key       keeps the context, or any other reply, for use as $x
 * a: stored -> n           the keys that take room there
 * cut | cut a b | heal | settle | wait MS | skew a MS | kill a | start a
 * </pre>
 */
class ScriptsTest {
  @TestFactory
  Stream<DynamicTest> scenarios() throws IOException {
    List<DynamicTest> tests = new ArrayList<>();
    try (Stream<Path> files = Files.list(Path.of("src/test/resources/scenarios"))) {
      for (Path file : files.sorted().toList()) {
        for (String scenario : Files.readString(file).substring(2).split("\n# ")) {
          List<String> lines = scenario.lines().filter(line -> !line.isBlank()).toList();
          tests.add(DynamicTest.dynamicTest(lines.get(0), () -> play(lines)));
        }
      }
    }
    assertThat(tests).isNotEmpty();
    return tests.stream();
  }

  private static void play(List<String> lines) {
    TestCluster cluster = new TestCluster().start("a", "b", "c");
    Map<String, String> contexts = new HashMap<>(Map.of("$none", ""));
    for (String line : lines.subList(1, lines.size())) {
      String[] words = line.split(" ");
      switch (words[0]) {
        case "cut" -> {
          if (words.length == 1) {
            cluster.cutAll();
          } else {
            cluster.cut(words[1], words[2]);
          }
        }
        case "heal" -> cluster.heal();
        case "settle" -> cluster.settle();
        case "wait" -> cluster.timeline.run(Long.parseLong(words[1]));
        case "skew" -> cluster.node(words[1]).skewMs = Long.parseLong(words[2]);
        case "kill" -> cluster.node(words[1]).kill();
        case "start" -> cluster.node(words[1]).start();
        case "all:" ->
            cluster.nodes.values().stream()
                .filter(TestNode::isAlive)
                .forEach(node -> run(node, line, contexts, lines.get(0)));
        default -> run(cluster.node(words[0].replace(":", "")), line, contexts, lines.get(0));
      }
      cluster.timeline.run(1);
    }
  }

  private static void run(TestNode node, String line, Map<String, String> contexts, String title) {
    String[] parts = line.split(": ", 2)[1].split(" -> ");
    String[] naming = parts[0].split(" = ");
    String command =
        Arrays.stream(naming[naming.length - 1].split(" "))
            .map(word -> contexts.getOrDefault(word, word))
            .collect(Collectors.joining(" "));
    Object reply = command.equals("stored") ? node.stat("stored_keys") : node.call(command);
    if (command.startsWith("AB.GET") && reply instanceof List<?> pair) {
      contexts.put(naming[0], (String) pair.get(0));
      reply = pair.get(1);
    } else if (naming.length == 2) {
      contexts.put(naming[0], (String) reply);
    } else if (command.startsWith("SMEMBERS") && reply instanceof List<?> members) {
      reply = new TreeSet<>(members);
    }
    String where = title + ": '" + line + "' at " + node.name;
    if (parts.length == 2) {
      assertThat(String.valueOf(reply)).as(where).isEqualTo(parts[1]);
    } else {
      assertThat(String.valueOf(reply))
          .as(where)
          .doesNotMatch("(ERR|WRONGTYPE|MISCONF|LOADING) .*");
    }
  }
}
