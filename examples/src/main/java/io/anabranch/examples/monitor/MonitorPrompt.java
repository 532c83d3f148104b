package io.anabranch.examples.monitor;

import io.anabranch.api.Anabranch;
import io.anabranch.examples.console.Prompt;
import io.anabranch.examples.console.Terminal;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Locale;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The monitor's commands, and its poller. */
final class MonitorPrompt extends Prompt {
  private static final int THREADS = 16;
  private static final long TICK_MS = 100;

  private final Monitor monitor;
  private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(THREADS);
  private boolean polling;

  MonitorPrompt(Anabranch node, Terminal terminal) {
    super(node, terminal);
    monitor = new Monitor(node);
  }

  @Command(description = "Has every poller watch a host.")
  void add(
      @Parameters(paramLabel = "URL", description = "With the scheme http, https, tcp or redis.")
          String url,
      @Option(
              names = "--every",
              paramLabel = "SECONDS",
              defaultValue = "60",
              description = "60 by default.")
          int seconds) {
    monitor.add(url, seconds);
    terminal.print("watching " + url);
  }

  @Command(description = "Has every poller stop watching a host.")
  void remove(@Parameters(paramLabel = "URL") String url) {
    if (!monitor.remove(url)) {
      throw new IllegalArgumentException(url + " is not on the list");
    }
    terminal.print("removed " + url);
  }

  @Command(description = "Lists the hosts, with what all pollers have seen.")
  void report() {
    monitor
        .hosts()
        .forEach(
            (url, period) -> {
              Uptime uptime = monitor.uptime(url);
              String summary =
                  uptime.availability().isEmpty()
                      ? "too few polls"
                      : String.format(
                          Locale.ROOT,
                          "%.2f%% of %d s",
                          100 * uptime.availability().getAsDouble(),
                          uptime.watchedMs() / 1000);
              terminal.print(
                  String.join(
                      "\t", url, uptime.state(System.currentTimeMillis(), period), summary));
            });
  }

  @Command(description = "Lists the stretches in which a host was seen up.")
  void history(@Parameters(paramLabel = "URL") String url) {
    for (Interval up : monitor.uptime(url).up()) {
      terminal.print(Instant.ofEpochMilli(up.startMs()) + "\t" + Instant.ofEpochMilli(up.endMs()));
    }
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // It runs until close.
  protected void start() {
    if (!polling) {
      polling = true;
      Poller poller = new Poller(monitor, InstantSource.system(), Probe::ask);
      threads.scheduleWithFixedDelay(
          reporting(() -> poller.pollDue(poll -> threads.execute(reporting(poll)))),
          0,
          TICK_MS,
          TimeUnit.MILLISECONDS);
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }

  private Runnable reporting(Runnable work) {
    return () -> {
      try {
        work.run();
      } catch (RuntimeException problem) {
        if (!threads.isShutdown()) {
          terminal.note("A poll was not recorded: " + problem.getMessage());
        }
      }
    };
  }
}
