package io.anabranch.api;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.node.LocalClient;
import io.anabranch.server.text.Utf8;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs commands whose words are text, which is stored as UTF-8.
 *
 * @param lead the words that go before each command
 */
record Commands(LocalClient client, List<String> lead) {

  /** Two different keys must not become one. */
  static String encode(String text) {
    if (!Utf8.canEncode(text)) {
      throw new AnabranchException(
          "ERR the text has half of a surrogate pair, which UTF-8 cannot hold", null);
    }
    return Utf8.encode(text);
  }

  static List<String> texts(@Nullable Object reply) {
    return ((List<?>) Objects.requireNonNull(reply))
        .stream().map(raw -> Utf8.decode((String) raw)).toList();
  }

  Commands committed() {
    return new Commands(client, List.of("AB.COMMITTED"));
  }

  /** On a connection of its own, since a command that waits holds up those behind it. */
  <T> T alone(Function<Commands, T> work) {
    try (LocalClient own = client.another()) {
      return work.apply(new Commands(own, lead));
    }
  }

  void runAlone(String... words) {
    alone(own -> Optional.ofNullable(own.run(words)));
  }

  /** A reply that is a list of maps; values that are no text are left out. */
  List<Map<String, String>> rows(String... words) {
    List<Map<String, String>> rows = new ArrayList<>();
    for (Object each : (List<?>) Objects.requireNonNull(run(words))) {
      List<?> pairs = (List<?>) each;
      Map<String, String> row = new HashMap<>();
      for (int i = 0; i < pairs.size(); i += 2) {
        if (pairs.get(i + 1) instanceof String value) {
          row.put((String) pairs.get(i), Utf8.decode(value));
        }
      }
      rows.add(row);
    }
    return rows;
  }

  long integer(String... words) {
    return (Long) Objects.requireNonNull(run(words));
  }

  Optional<String> text(String... words) {
    return Optional.ofNullable((String) run(words)).map(Utf8::decode);
  }

  @Nullable Object run(String... words) {
    return runRaw(Stream.of(words).map(Commands::encode).toList());
  }

  /** For words of one character a byte. */
  @Nullable Object runRaw(List<String> words) {
    Object reply;
    try {
      reply = client.call(Stream.concat(lead.stream(), words.stream()).toList());
    } catch (IOException problem) {
      throw new AnabranchException(problem.getMessage(), problem);
    }
    if (reply instanceof ReplyReader.Failure failure) {
      throw new AnabranchException(Utf8.decode(failure.message()), null);
    }
    return reply;
  }
}
