package io.anabranch.server.porting;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.server.tool.NodeClient;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A connection that sends what has gathered when a reply is first needed. */
final class Pipeline implements Closeable {
  private final Endpoint server;
  private final NodeClient client;
  private final ByteArrayOutputStream unsent = new ByteArrayOutputStream();

  private Pipeline(Endpoint server, String what, String advice) throws IOException {
    this.server = server;
    try {
      client = new NodeClient(InetAddress.getByName(server.host()), server.port());
    } catch (IOException problem) {
      String reason =
          problem instanceof UnknownHostException ? "unknown host" : problem.getMessage();
      throw new IOException(
          "cannot reach " + what + " at " + server + ": " + reason + "; " + advice, problem);
    }
  }

  static Pipeline toNode(Endpoint node) throws IOException {
    return new Pipeline(node, "a node", "start it, or give its --host and --port").greeted();
  }

  static Pipeline toRedis(Endpoint redis) throws IOException {
    return new Pipeline(redis, "Redis", "check the URL").greeted();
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
    } catch (IOException | NumberFormatException problem) {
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
    Map<String, String> fields = new LinkedHashMap<>();
    if (call("INFO", section) instanceof String text) {
      text.lines()
          .map(line -> line.split(":", 2))
          .filter(pair -> pair.length == 2)
          .forEach(pair -> fields.put(pair[0], pair[1]));
    }
    return fields;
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
      logIn();
      Object pong = call("PING");
      if (failed(pong, "NOAUTH")) {
        throw new IOException(
            server + " needs a password; a source takes one as redis://[USER]:PASSWORD@HOST");
      }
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

  private void logIn() throws IOException {
    String password = server.password();
    if (password == null) {
      return;
    }
    Object reply =
        server.user().isEmpty() ? call("AUTH", password) : call("AUTH", server.user(), password);
    if (reply instanceof Failure) {
      // The server's own words may quote the password.
      throw new IOException(
          server + " refused the user or the password; correct them, or leave them out");
    }
  }
}
