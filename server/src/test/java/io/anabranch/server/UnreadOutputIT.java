package io.anabranch.server;

import static io.anabranch.server.Processes.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.Processes.Running;
import io.anabranch.server.tool.NodeClient;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** Messages for many subscribers, at a node whose heap could not hold a copy for each. */
class UnreadOutputIT {
  private static final int SUBSCRIBERS = 200;

  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;
  private final List<NodeClient> subscribers = new ArrayList<>();
  private Running node;

  @AfterEach
  void hangUp() {
    subscribers.forEach(NodeClient::close);
  }

  @Test
  void readersGetEveryMessageAndThoseThatStopReadingAreClosed() throws Exception {
    processes.javaOptions = "-Xmx64m";
    node = processes.serve(dir);
    subscribe("news");
    List<String> messages = List.of("l".repeat(1 << 20), "small", "m".repeat(20_000));
    for (String message : messages) {
      assertThat(node.call("PUBLISH news " + message)).isEqualTo((long) SUBSCRIBERS);
    }
    for (NodeClient subscriber : subscribers) {
      for (String message : messages) {
        assertThat(subscriber.read()).isEqualTo(List.of("message", "news", message));
      }
    }

    eventually(() -> node.call("PUBLISH news " + messages.get(0)), 0L);

    // One command makes 200 MB of events, which are too small to be shared.
    subscribe("__keyevent@0__:set");
    node.call("CONFIG SET notify-keyspace-events E$");
    String burst = "MSET" + (" " + "k".repeat(1000) + " v").repeat(1000);
    eventually(
        () -> node.call(burst).equals("OK") ? node.call("PUBLISH __keyevent@0__:set k") : null, 0L);
    assertThat(node.output()).contains("memory for clients is short").doesNotContain("ERROR");
  }

  private void subscribe(String channel) throws Exception {
    for (int i = 0; i < SUBSCRIBERS; i++) {
      NodeClient subscriber = new NodeClient(node.port());
      subscribers.add(subscriber);
      subscriber.call("SUBSCRIBE " + channel);
    }
  }
}
