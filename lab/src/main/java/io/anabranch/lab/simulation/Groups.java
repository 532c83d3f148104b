package io.anabranch.lab.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Several operations as one: a transaction, or a script. The model takes them as one write. */
final class Groups {
  /** Runs the commands in ARGV, each of which follows the number of its words. */
  private static final String RUN_ALL =
      "local replies, at = {}, 1 while ARGV[at] do "
          + "replies[#replies + 1] = redis.pcall(unpack(ARGV, at + 1, at + ARGV[at])) at = at + ARGV[at] + 1 end return replies";

  private Groups() {}

  /** Whether an operation may be in one group with writes to this key. */
  static boolean mayHold(Operation operation, String key) {
    return operation.writes()
        && operation.queued().isEmpty()
        && operation.keys().size() == 1
        && KeyLayout.prefixOf(operation.keys().get(0)).equals(KeyLayout.prefixOf(key));
  }

  static Operation transaction(List<Operation> parts) {
    return of(
        Stream.concat(Stream.of(List.of("MULTI")), parts.stream().map(Operation::words)).toList(),
        List.of("EXEC"),
        parts);
  }

  static Operation script(List<Operation> parts) {
    List<String> words = new ArrayList<>(List.of("EVAL", RUN_ALL, "1", parts.get(0).keys().get(0)));
    for (Operation part : parts) {
      words.add(Integer.toString(part.words().size()));
      words.addAll(part.words());
    }
    return of(List.of(), words, parts);
  }

  private static Operation of(
      List<List<String>> queued, List<String> words, List<Operation> parts) {
    return new Operation(
        queued,
        words,
        true,
        parts.stream().flatMap(part -> part.keys().stream()).distinct().toList(),
        model -> {
          List<@Nullable Object> replies = new ArrayList<>();
          parts.forEach(part -> replies.add(part.meaning().apply(model)));
          return replies;
        },
        reply -> {});
  }
}
