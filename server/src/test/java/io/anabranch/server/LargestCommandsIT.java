package io.anabranch.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.engine.command.Command;
import io.anabranch.engine.command.CommandTable;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.Processes.Running;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/**
 * Every command of the table, on the largest key that a small heap admits and with the most
 * arguments. Each must give its answer or an error, and the node must serve on.
 */
class LargestCommandsIT {
  private static final List<String> TYPES = List.of("string", "hash", "set", "zset", "list");
  private static final int BATCH = 500;

  // Beside a largest string, other keys fill the node.
  private static final Map<String, String> ADDING =
      Map.of(
          "string",
          "MSET {# " + "v".repeat(500) + "}",
          "hash",
          "HSET k {# #}",
          "set",
          "SADD k {#}",
          "zset",
          "ZADD k {# #}",
          "list",
          "RPUSH k {#}",
          "keys",
          "MSET {# " + "v".repeat(30) + "}");
  private static final Map<String, String> REMOVING =
      Map.of(
          "string",
          "DEL {#}",
          "hash",
          "HDEL k {#}",
          "set",
          "SREM k {#}",
          "zset",
          "ZREM k {#}",
          "list",
          "RPOP k " + BATCH,
          "keys",
          "DEL {#}");

  /** As the parser counts an argument against the largest value. */
  private static final int BYTES_PER_WORD = 32;

  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;
  private final Map<String, List<RequestTemplate>> sections;
  private Running node;
  private NodeClient filler;
  private String largestValue;
  private int nextMember;

  LargestCommandsIT() throws IOException {
    sections = RequestTemplate.readAll();
  }

  @Test
  void everyCommandHasARequest() {
    assertThat(commands().filter(command -> requestsFor(command).isEmpty()).map(Command::name))
        .as("the commands that largest-commands.txt lacks")
        .isEmpty();
  }

  @Test
  void noCommandEndsAFullNode() throws Exception {
    processes.javaOptions = "-Xmx64m";
    node = processes.serve(dir);
    try (NodeClient client = new NodeClient(node.port())) {
      filler = client;
      List<?> setting = (List<?>) client.call("CONFIG GET proto-max-bulk-len");
      largestValue = "v".repeat(Integer.parseInt((String) setting.get(1)));
      for (String type : TYPES) {
        runAll(type, Stream.concat(sections.get("any").stream(), sections.get(type).stream()));
      }
      runAll("keys", Stream.concat(padded(), sections.get("keys").stream()));
      assertThat(client.call("SET k v")).isEqualTo("OK");
    } catch (IOException problem) {
      throw new AssertionError("The node stopped answering:\n" + node.output(), problem);
    }
    assertThat(node.output()).doesNotContain("ERROR");
  }

  private static Stream<Command> commands() {
    return CommandTable.FAMILIES.stream().flatMap(family -> family.commands().stream());
  }

  private List<String> requestsFor(Command command) {
    return sections.values().stream()
        .flatMap(List::stream)
        .map(template -> template.requestFor(command))
        .filter(Objects::nonNull)
        .toList();
  }

  private Stream<RequestTemplate> padded() {
    return commands()
        .filter(command -> command.arity() < 0)
        .map(this::requestsFor)
        .filter(requests -> requests.stream().noneMatch(request -> request.contains("{")))
        .map(
            requests ->
                new RequestTemplate("! " + requests.get(0).replace("BIG", "v") + " {more#}"));
  }

  private void runAll(String type, Stream<RequestTemplate> templates) throws Exception {
    assertThat(filler.call("FLUSHALL")).isEqualTo("OK");
    nextMember = 0;
    for (RequestTemplate template : templates.toList()) {
      fill(type);
      Object reply = null;
      try (NodeClient client = new NodeClient(node.port())) {
        for (List<String> words :
            template.expand(largestValue.length() / BYTES_PER_WORD, largestValue)) {
          reply = client.call(words);
        }
      } catch (IOException problem) {
        throw new AssertionError(
            template + " on the " + type + " got no reply:\n" + node.output(), problem);
      }
      if (reply instanceof ReplyReader.Failure failure) {
        assertThat(template.permits(failure.message()))
            .as("%s on the %s got %s", template, type, failure)
            .isTrue();
      }
    }
  }

  /** Fills the node until it refuses, and then makes just enough room that a write is admitted. */
  private void fill(String type) throws IOException {
    filler.call("DEL t");
    if (type.equals("string") && !filler.call("STRLEN k").equals((long) largestValue.length())) {
      assertThat(filler.call(List.of("SET", "k", largestValue))).isEqualTo("OK");
    }
    String adding = ADDING.get(type);
    Object reply = "";
    while (!(reply instanceof ReplyReader.Failure)) {
      reply = filler.call(batch(adding, nextMember));
      nextMember += BATCH;
    }
    assertThat(((ReplyReader.Failure) reply).message()).startsWith("OOM");
    do {
      nextMember -= BATCH;
      assertThat(nextMember).as("members that are left to remove").isNotNegative();
      filler.call(batch(REMOVING.get(type), nextMember));
    } while (filler.call("SET t v") instanceof ReplyReader.Failure);
    filler.call("DEL t");
  }

  /** A request with the words in braces once for each member of a batch. */
  private static List<String> batch(String request, int firstMember) {
    String[] parts = request.split(" ?[{}]");
    List<String> words = new ArrayList<>(List.of(parts[0].split(" ")));
    for (int i = firstMember; parts.length > 1 && i < firstMember + BATCH; i++) {
      words.addAll(List.of(parts[1].replace("#", Integer.toString(i)).split(" ")));
    }
    return words;
  }
}
