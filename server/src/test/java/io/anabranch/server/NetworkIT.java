package io.anabranch.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.server.Processes.Running;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** The network's flags on real processes, and how they show. */
class NetworkIT {
  @RegisterExtension final Processes processes = new Processes();
  @TempDir Path dir;

  @Test
  void shipsThatOnlyDialOutSyncAsAGroupAndTheirSettingsShow() throws Exception {
    int httpPort = Processes.freePort();
    Running shore =
        processes.serve(
            dir.resolve("shore"),
            "--name",
            "shore",
            "--overlay",
            "links",
            "--sync-interval",
            "1h",
            "--bandwidth",
            "1m,one=50k",
            "--flow-control",
            "--http-port",
            Integer.toString(httpPort));
    List<Running> ships = new ArrayList<>();
    for (String name : List.of("one", "two")) {

      ships.add(
          processes.serve(
              dir.resolve(name),
              "--name",
              name,
              "--dial-only",
              "--overlay",
              "links",
              "--sync-interval",
              "1h",
              "--join",
              shore.peerAddress()));
    }
    for (Running ship : ships) {
      Processes.eventually(
          () -> String.valueOf(ship.call("INFO")).contains("linked_members:2"), true);
      ship.call("INCR n");
    }
    assertThat(shore.call("GET n")).isNull();
    assertThat(ships.get(0).call("AB.SYNC GROUP")).isEqualTo("OK");
    assertThat(List.of(shore.call("GET n"), ships.get(1).call("GET n"))).containsOnly("2");
    assertThat(processes.finish(0, "status", "--port", Integer.toString(shore.port())))
        .contains("Overlay: links to nobody", "Flow control", "dial-only", "50,000 B/s");
    try (InputStream metrics =
        URI.create("http://127.0.0.1:" + httpPort + "/metrics").toURL().openStream()) {
      assertThat(new String(metrics.readAllBytes(), UTF_8))
          .contains(
              "anabranch_peer_bandwidth_bytes{peer=\"one\"} 50000.0",
              "overlay=\"links\"",
              "anabranch_gossip_rounds_total");
    }
  }

  @Test
  void aBadSettingIsAUsageError() throws Exception {
    assertThat(processes.finish(2, "serve", "--dir", dir.toString(), "--bandwidth", "site:us=fast"))
        .contains("Invalid --bandwidth: expected RATE");
  }
}
