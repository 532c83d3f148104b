package io.anabranch.server.status;

import io.anabranch.engine.resp.ReplyReader;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A connection to a node that takes one command at a time. Words are bytes, one to a character. */
public interface Console extends AutoCloseable {
  /** An error reply. */
  final class RefusedException extends IOException {
    RefusedException(String reply) {
      super(reply);
    }

    /** The reply's first word, such as {@code NOAUTH}. */
    public String code() {
      return String.valueOf(getMessage()).split(" ", 2)[0];
    }
  }

  /** The reply, as {@link ReplyReader} gives it. */
  @Nullable Object call(List<String> words) throws IOException;

  @Override
  void close();

  /** The reply, which must be of this kind and no error. */
  default <T> T ask(Class<T> kind, String... words) throws IOException {
    Object reply = call(List.of(words));
    if (reply instanceof ReplyReader.Failure failure) {
      throw new RefusedException(failure.message());
    }
    if (reply == null || !kind.isInstance(reply)) {
      throw new IOException("the reply to " + words[0] + " is not what Anabranch gives");
    }
    return kind.cast(reply);
  }
}
