package io.anabranch.server.porting;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.server.status.InfoFields;
import io.anabranch.server.tool.Endpoint;
import io.anabranch.server.tool.NodeClient;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A connection that sends what has gathered when a reply is first needed. */
final class Pipeline implements Closeable {
  private final Endpoint server;
  private final NodeClient client;
  private final ByteArrayOutputStream unsent = new ByteArrayOutputStream();

  private Pipeline(Endpoint server, NodeClient client) {
    this.server = server;
    this.client = client;
  }

  static Pipeline toNode(Endpoint node) throws IOException {
    return new Pipeline(node, node.connectToNode()).greeted();
  }

  static Pipeline toRedis(Endpoint redis) throws IOException {
    return new Pipeline(
            redis,
            redis.connect(
                "Redis", "check the URL", "a source takes one as redis://[USER]:PASSWORD@HOST"))
        .greeted();
  }

  void add(String... words) {
    add(List.of(words));
  }

  void add(List<String> words) {
    Bytes request = ReplyReader.request(words);
    unsent.write(request.array(), request.offset(), request.length());
  }

  /** The next reply, which may be a {@link Failure}. */
  @Nullable Object read() throws IOException {
    try {
      if (unsent.size() > 0) {
        client.send(Bytes.of(unsent.toByteArray()));
        unsent.reset();
      }
      return client.read();
    } catch (IOException problem) {
      String reason = Objects.requireNonNullElse(problem.getMessage(), "it was closed");
      throw new IOException("the connection to " + server + " failed: " + reason, problem);
    }
  }

  /** Only while no other reply is due. */
  @Nullable Object call(String... words) throws IOException {
    add(words);
    return read();
  }

  /** The reply as what it must be. */
  <T> T as(Class<T> kind, @Nullable Object reply) throws IOException {
    if (reply instanceof Failure failure) {
      throw new IOException(server + " answered: " + failure.message());
    }
    if (reply == null || !kind.isInstance(reply)) {
      throw new IOException(server + " does not answer as Redis does");
    }
    return kind.cast(reply);
  }

  /** Asks without arguments, which a command that needs some refuses in other words. */
  boolean knows(String command) throws IOException {
    return !failed(call(command), "ERR unknown command");
  }

  /** A section of INFO, which is empty if the server keeps it to itself. */
  Map<String, String> info(String section) throws IOException {
    return InfoFields.parse(call("INFO", section) instanceof String text ? text : "").byName();
  }

  static boolean failed(@Nullable Object reply, String start) {
    return reply instanceof Failure failure && failure.message().startsWith(start);
  }

  @Override
  public void close() throws IOException {
    client.close();
  }

  private Pipeline greeted() throws IOException {
    try {
      Object pong = call("PING");
      // A user who may only read may not ping.
      if (!failed(pong, "NOPERM")) {
        as(String.class, pong);
      }
      if (server.database() != 0) {
        as(String.class, call("SELECT", Integer.toString(server.database())));
      }
      return this;
    } catch (IOException problem) {
      close();
      throw problem;
    }
  }
}
