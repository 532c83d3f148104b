package io.anabranch.server.demo;

import io.anabranch.server.node.Server;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The story. Every reply that it prints is the one that a node just gave. */
public final class Demo {
  private static final List<String> NODES = List.of("port", "depot", "ship");

  private final DemoCluster cluster;
  private final PrintWriter out;

  private Demo(DemoCluster cluster, PrintWriter out) {
    this.cluster = cluster;
    this.out = out;
  }

  /** Throws if the nodes do not end up alike. */
  public static void run(PrintWriter out) throws IOException {
    try (DemoCluster cluster = new DemoCluster()) {
      new Demo(cluster, out).tell();
    }
  }

  private void tell() throws IOException {
    say("Three nodes start, and form a cluster.");
    Map<String, Server> servers = new HashMap<>();
    for (String name : NODES) {
      Server server = cluster.start(name);
      servers.put(name, server);
      out.printf("  %-6s takes Redis clients on port %d%n", name, server.port());
    }
    Server ship = Objects.requireNonNull(servers.get("ship"));

    say("A write at any node reaches the others.");
    show("port", "INCRBY stock 100", "SADD cart rope lamp", "SET heading north", "SET draft old");
    cluster.awaitCopies("port", 2);
    show("ship", "GET stock");

    say("The ship loses its connection. Both sides go on writing, to the same keys.");
    ship.setOffline(true);
    show("port", "DECRBY stock 30", "DEL cart", "SET heading east", "DEL draft");
    cluster.awaitCopies("port", 1);
    show("ship", "DECRBY stock 5", "SADD cart anchor", "SET heading west");

    say("For now they disagree.");
    show("depot", "GET stock", "GET draft");
    show("ship", "GET stock", "GET draft");

    say("The connection returns, and the nodes merge.");
    ship.setOffline(false);
    cluster.awaitCopies("port", 2);
    cluster.awaitCopies("ship", 2);

    say("Both decrements count.");
    showEverywhere("GET stock");
    say("The delete took only what it had seen, and what was deleted stays deleted.");
    showEverywhere("SMEMBERS cart");
    showEverywhere("GET draft");
    say("Of two concurrent values the later shows. The other is kept until the next write.");
    showEverywhere("GET heading");
    show("depot", "AB.GET heading");
    say("All three hold the same data.");
    showEverywhere("AB.DIGEST");
  }

  private void say(String text) {
    out.printf("%n%s%n", text);
  }

  private void show(String node, String... commands) throws IOException {
    for (String command : commands) {
      print(node, command, cluster.client(node).call(command));
    }
  }

  private void showEverywhere(String command) throws IOException {
    Set<@Nullable Object> replies = new HashSet<>();
    for (String node : NODES) {
      Object reply = cluster.client(node).call(command);
      replies.add(reply);
      print(node, command, reply);
    }
    if (replies.size() > 1) {
      throw new IOException("the nodes disagree on " + command);
    }
  }

  private void print(String node, String command, @Nullable Object reply) {
    out.printf("  %-6s %-22s -> %s%n", node, command, reply == null ? "(nil)" : reply);
  }
}
