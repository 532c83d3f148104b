package io.anabranch.api;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.server.node.LocalClient;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Runs commands whose words are text, which is stored as UTF-8. */
record Commands(LocalClient client) {
  static String encode(String text) {
    return Bytes.of(text.getBytes(StandardCharsets.UTF_8)).toString();
  }

  static String decode(String raw) {
    return new String(Bytes.of(raw).toArray(), StandardCharsets.UTF_8);
  }

  static List<String> texts(@Nullable Object reply) {
    return ((List<?>) Objects.requireNonNull(reply))
        .stream().map(raw -> decode((String) raw)).toList();
  }

  long integer(String... words) {
    return (Long) Objects.requireNonNull(run(words));
  }

  Optional<String> text(String... words) {
    return Optional.ofNullable((String) run(words)).map(Commands::decode);
  }

  @Nullable Object run(String... words) {
    return runRaw(Stream.of(words).map(Commands::encode).toList());
  }

  /** For words of one character a byte. */
  @Nullable Object runRaw(List<String> words) {
    Object reply;
    try {
      reply = client.call(words);
    } catch (IOException problem) {
      throw new AnabranchException(problem.getMessage(), problem);
    }
    if (reply instanceof ReplyReader.Failure failure) {
      throw new AnabranchException(decode(failure.message()), null);
    }
    return reply;
  }
}
