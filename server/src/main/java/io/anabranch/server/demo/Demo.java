package io.anabranch.server.demo;

import io.anabranch.server.node.Server;
import java.io.IOException;
import java.io.PrintWriter;
import java.util.HashSet;
import java.util.List;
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

  /** Throws if the nodes do not end up alike. With {@code keep} it returns only if a node fails. */
  public static void run(PrintWriter out, boolean keep) throws IOException {
    try (DemoCluster cluster = new DemoCluster()) {
      Demo demo = new Demo(cluster, out);
      demo.tell();
      if (keep) {
        demo.invite();
        throw new IOException(cluster.awaitFailure());
      }
      demo.say(
          "With --keep the nodes go on running, so that you can do this yourself in their dashboards.");
    }
  }

  private void invite() {
    say("Your turn. In the ship's dashboard, cut its links and write a key. Write the same key in");
    out.println(
        "another's, restore the links, and watch the merge. Ctrl-C stops the nodes and deletes their data.");
    NODES.forEach(name -> out.printf("  %-6s %s%n", name, cluster.server(name).dashboard()));
  }

  private void tell() throws IOException {
    say("Three nodes start, and form a cluster.");

    for (String name : NODES) {
      Server server = cluster.start(name);

      out.printf(
          "  %-6s takes Redis clients on port %d, and has its dashboard at %s%n",
          name, server.port(), server.dashboard());
    }
    Server ship = cluster.server("ship");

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
