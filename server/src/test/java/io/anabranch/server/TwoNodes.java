package io.anabranch.server;

import io.anabranch.engine.host.Address;
import io.anabranch.server.node.Server;
import io.anabranch.server.node.ServerOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.slf4j.LoggerFactory;

/** Two linked nodes in this process, on loopback ports, for tests of real client libraries. */
final class TwoNodes implements AfterEachCallback {
  private final List<Server> servers = new ArrayList<>();

  void start(Path dir) throws IOException {
    for (String name : List.of("a", "b")) {
      List<Address> join = servers.stream().map(Server::advertised).toList();
      servers.add(
          Server.start(
              ServerOptions.local(dir.resolve(name), name, join), LoggerFactory.getLogger(name)));
      servers.get(join.size()).ready().orTimeout(60, TimeUnit.SECONDS).join();
    }
  }

  int port(int index) {
    return servers.get(index).port();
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
