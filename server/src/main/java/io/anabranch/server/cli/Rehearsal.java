package io.anabranch.server.cli;

import io.anabranch.server.node.Server;
import io.anabranch.server.node.ServerOptions;
import io.anabranch.server.tool.NodeClient;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.slf4j.LoggerFactory;

/**
 * Starts a node in a scratch folder, on free loopback ports, and stops it. The launcher has the JVM
 * archive the classes that this loads, which takes a third off every later start.
 */
final class Rehearsal {
  private Rehearsal() {}

  public static void main(String[] folder) throws IOException {
    Logging.setUp();
    Main.commandLine().parseArgs("serve", "--port", "0");
    ServerOptions options =
        ServerOptions.local(
            Path.of(folder[0]), "rehearsal", List.of(), new ServerOptions.Http(0, true, List.of()));
    try (Server server = Server.start(options, LoggerFactory.getLogger(Server.class));
        NodeClient client = new NodeClient(server.port())) {
      server.ready().join();
      for (String line : List.of("PING", "SET key value", "GET key", "INFO")) {
        client.call(line);
      }
    }
    System.exit(0);
  }
}
