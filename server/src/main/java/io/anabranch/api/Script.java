package io.anabranch.api;

import io.anabranch.server.text.Utf8;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A Lua script, which runs at once and whole. Its reply is given as a flat list of texts. */
public final class Script {
  /**
   * What a script gave in an {@code ordered} scope.
   *
   * @param committed if not, the reply is tentative: the script will run again in the final order
   */
  public record Outcome(List<String> reply, boolean committed) {}

  private final Commands commands;
  private final String source;

  Script(Commands commands, String source) {
    this.commands = commands;
    this.source = source;
  }

  /** Unlike other operations, a script that fails keeps the writes that it had made. */
  public List<String> run(List<String> keys, List<String> arguments) {
    return flatten(commands.run(words(keys, arguments)));
  }

  /** For keys of an {@code ordered} scope: also waits, at most so long, for the final reply. */
  public Outcome runAndCommit(List<String> keys, List<String> arguments, Duration wait) {
    String waitMs = Long.toString(Math.max(1, wait.toMillis()));
    return commands.alone(
        own -> {
          List<String> tentative = flatten(own.run(words(keys, arguments)));
          try {
            return new Outcome(flatten(own.run("AB.COMMIT", waitMs)), true);
          } catch (AnabranchException problem) {
            if (String.valueOf(problem.getMessage()).startsWith("BEHIND")) {
              return new Outcome(tentative, false);
            }
            throw problem;
          }
        });
  }

  private String[] words(List<String> keys, List<String> arguments) {
    return Stream.of(List.of("EVAL", source, Integer.toString(keys.size())), keys, arguments)
        .flatMap(List::stream)
        .toArray(String[]::new);
  }

  private static List<String> flatten(@Nullable Object reply) {
    if (reply instanceof List<?> items) {
      return items.stream().flatMap(item -> flatten(item).stream()).toList();
    }
    return reply == null ? List.of() : List.of(Utf8.decode(reply.toString()));
  }
}
