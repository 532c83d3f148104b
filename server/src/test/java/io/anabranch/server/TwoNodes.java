package io.anabranch.server;

import io.anabranch.engine.host.Address;
import io.anabranch.server.node.Server;
import io.anabranch.server.node.ServerOptions;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.slf4j.LoggerFactory;

/** Two linked nodes in this process, on loopback ports, for tests of real clients. */
final class TwoNodes implements AfterEachCallback {
  private final List<Server> servers = new ArrayList<>();

  void start(Path dir) throws IOException {
    for (String name : List.of("a", "b")) {
      List<Address> join = servers.stream().map(Server::advertised).toList();
      servers.add(
          Server.start(
              ServerOptions.local(
                  dir.resolve(name), name, join, new ServerOptions.Http(0, false, List.of())),
              LoggerFactory.getLogger(name)));
      servers.get(join.size()).ready().orTimeout(60, TimeUnit.SECONDS).join();
    }
  }

  int port(int index) {
    return servers.get(index).port();
  }

  int httpPort(int index) {
    return URI.create(servers.get(index).dashboard()).getPort();
  }

  /** With all rights. */
  Object call(int index, String... words) throws IOException {
    return servers.get(index).connect().call(List.of(words));
  }

  void setOffline(int index, boolean offline) {
    servers.get(index).setOffline(offline);
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    for (Server server : servers) {
      server.close();
    }
  }
}
