package io.anabranch.server.demo;

import io.anabranch.engine.host.Address;
import io.anabranch.server.node.Server;
import io.anabranch.server.node.ServerOptions;
import io.anabranch.server.tool.NodeClient;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.slf4j.helpers.NOPLogger;

/** Nodes on free loopback ports, in a temporary folder that goes with them. */
final class DemoCluster implements Closeable {
  private static final long TIMEOUT_SECONDS = 30;

  private final Path folder;
  private volatile boolean isKept;
  private final Map<String, Server> servers = new LinkedHashMap<>();
  private final Map<String, NodeClient> clients = new LinkedHashMap<>();

  DemoCluster() throws IOException {
    folder = Files.createTempDirectory("anabranch-demo");
    Runtime.getRuntime().addShutdownHook(new Thread(this::closeOnSignal, "stop"));
  }

  /** Starts a node, which joins through the first one, and waits until it is ready. */
  synchronized Server start(String name) throws IOException {
    List<Address> join =
        servers.values().stream()
            .limit(1)
            .map(
                first ->
                    new Address(
                        InetAddress.getLoopbackAddress().getHostAddress(), first.peerPort()))
            .toList();
    Server server =
        Server.start(
            ServerOptions.local(
                folder.resolve(name), name, join, new ServerOptions.Http(0, false, List.of())),
            NOPLogger.NOP_LOGGER);
    servers.put(name, server);
    try {
      server.ready().get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException | TimeoutException problem) {
      throw new IOException(name + " did not join the cluster", problem);
    } catch (InterruptedException problem) {
      Thread.currentThread().interrupt();
      throw new IOException("interrupted", problem);
    }
    clients.put(name, new NodeClient(server.port()));
    return server;
  }

  Server server(String name) {
    return Objects.requireNonNull(servers.get(name));
  }

  /** Returns the reason. */
  String awaitFailure() {
    isKept = true;
    return String.valueOf(
        CompletableFuture.anyOf(
                servers.values().stream().map(Server::failure).toArray(CompletableFuture<?>[]::new))
            .join());
  }

  NodeClient client(String name) {
    return Objects.requireNonNull(clients.get(name));
  }

  /** Waits until so many other nodes have what was written at this one. */
  void awaitCopies(String name, long others) throws IOException {
    Object copies = client(name).call("WAIT " + others + " " + TIMEOUT_SECONDS * 1000 / 2);
    if (!(copies instanceof Long count) || count < others) {
      throw new IOException(
          "the writes of " + name + " reached " + copies + " other nodes, and not " + others);
    }
  }

  @Override
  public synchronized void close() throws IOException {
    clients.values().forEach(NodeClient::close);
    for (Server server : servers.values()) {
      server.close();
    }
    if (!Files.exists(folder)) {
      return;
    }
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }

  private void closeOnSignal() {
    boolean isWantedStop = isKept && Files.exists(folder);
    try {
      close();
      if (isWantedStop) {
        // The JVM would report the signal as a failure.
        Runtime.getRuntime().halt(0);
      }
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
  }
}
