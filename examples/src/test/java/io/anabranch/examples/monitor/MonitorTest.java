package io.anabranch.examples.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.anabranch.api.Anabranch;
import io.anabranch.examples.Run;
import io.anabranch.examples.ThreeNodes;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MonitorTest {
  // Only stand-in probes are given these.
  private static final String WEB = "http://web.invalid/";
  private static final String MAIL = "tcp://mail.invalid:25";
  private static final String CACHE = "redis://cache.invalid:6379";

  @TempDir Path dir;
  private long second;

  @Test
  void observationsAndTheHostListMergeAcrossAPartition() throws IOException {
    try (ThreeNodes nodes = new ThreeNodes(dir)) {
      Monitor here = new Monitor(nodes.a);
      Monitor apart = new Monitor(nodes.c);
      here.add(WEB, 10);
      here.add(MAIL, 10);
      nodes.cutOffC();
      here.remove(MAIL);
      apart.add(CACHE, 10);

      // The web server is down at 70 and 80, and from 20 to 40 only a cannot reach it.
      Poller first = poller(here, url -> new Probe.Answer(second < 20 || second > 40, null));
      Poller other =
          poller(
              apart,
              url ->
                  url.equals(CACHE)
                      ? new Probe.Answer(
                          true, Duration.ofSeconds(second < 60 ? second : second - 55))
                      : new Probe.Answer(second < 70 || second > 80, null));
      for (second = 0; second <= 100; second += 5) {
        if (second <= 60) {
          first.pollDue(Runnable::run);
        }
        if (second >= 10) {
          other.pollDue(Runnable::run);
        }
      }
      assertThat(here.uptime(WEB).up()).containsExactly(seconds(0, 10), seconds(50, 60));
      assertThat(here.hosts()).containsOnlyKeys(WEB);
      assertThat(apart.hosts()).containsOnlyKeys(WEB, MAIL, CACHE);

      nodes.heal();
      for (Anabranch node : nodes.all()) {
        Monitor monitor = new Monitor(node);
        assertThat(monitor.hosts()).containsOnlyKeys(WEB, CACHE);
        assertThat(monitor.uptime(WEB).up()).containsExactly(seconds(0, 60), seconds(90, 100));
        assertThat(monitor.uptime(WEB).availability()).hasValue(0.7);
        assertThat(monitor.uptime(CACHE).up())
            .as("a restart between two polls")
            .containsExactly(seconds(0, 50), seconds(55, 100));
      }
    }
  }

  @Test
  void eachKindOfProbeTellsUpFromDown() throws IOException {
    HttpServer web =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    web.createContext(
        "/",
        exchange -> {
          exchange.sendResponseHeaders(
              exchange.getRequestURI().getPath().equals("/well") ? 200 : 503, -1);
          exchange.close();
        });
    web.start();
    String address = "://127.0.0.1:" + web.getAddress().getPort();
    try (Anabranch store = Anabranch.at(dir).clientPort(0).open()) {
      assertThat(Probe.ask("http" + address + "/well").up()).isTrue();
      assertThat(Probe.ask("http" + address + "/ill").up()).isFalse();
      assertThat(Probe.ask("tcp" + address).up()).isTrue();
      assertThat(Probe.ask("redis://127.0.0.1:" + store.clientPort().orElseThrow()).uptime())
          .isNotNull();
    } finally {
      web.stop(0);
    }
    assertThat(Probe.ask("tcp" + address).up()).isFalse();
  }

  @Test
  void itWatchesNothingUntilItIsTold() {
    assertThat(Run.of("monitor", dir, "", "report")).isEqualTo(new Run(0, "", ""));
    Run refused =
        Run.of("monitor", dir, "add ftp://files.invalid/\nadd tcp://mail.invalid\nreport\n");
    assertThat(refused.status()).isOne();
    assertThat(refused.out()).isEmpty();
  }

  private Poller poller(Monitor monitor, Function<String, Probe.Answer> probe) {
    return new Poller(monitor, () -> Instant.ofEpochSecond(second), probe);
  }

  private static Interval seconds(long start, long end) {
    return new Interval(1000 * start, 1000 * end);
  }
}
