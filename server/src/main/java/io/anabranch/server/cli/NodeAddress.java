package io.anabranch.server.cli;

import io.anabranch.server.porting.Endpoint;
import io.anabranch.server.tool.Courier;
import java.io.IOException;
import picocli.CommandLine.Option;

/** The flags of a command that talks to a running node. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class NodeAddress {
  @Option(
      names = "--host",
      paramLabel = "HOST",
      defaultValue = "127.0.0.1",
      description = "The node's host; ${DEFAULT-VALUE} by default.")
  private String host;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      defaultValue = "6379",
      converter = Values.Port.class,
      description = "Its port for clients; ${DEFAULT-VALUE} by default.")
  private int port;

  Endpoint endpoint() {
    return new Endpoint(host, port);
  }

  Courier connect() throws IOException {
    return new Courier(host, port);
  }
}
