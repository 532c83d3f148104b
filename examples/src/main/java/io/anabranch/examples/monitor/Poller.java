package io.anabranch.examples.monitor;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.InstantSource;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Polls each host on the shared list, and turns its answers into stretches of up and down time. */
final class Poller {
  /** A host tells its uptime in whole seconds, and its answer takes a while. */
  private static final long BOOT_SLACK_MS = 2000;

  private record Stretch(boolean up, Interval interval) {
    boolean leadsUpTo(long nowMs, Duration period) {
      long gapMs = nowMs - interval.endMs();
      return gapMs >= 0 && gapMs <= 2 * period.toMillis() + Probe.TIMEOUT_MS;
    }
  }

  private final Monitor monitor;
  private final String name;
  private final InstantSource clock;
  private final Function<String, Probe.Answer> probe;
  private final Map<String, Stretch> latest = new ConcurrentHashMap<>();
  private final Set<String> beingPolled = ConcurrentHashMap.newKeySet();

  Poller(Monitor monitor, InstantSource clock, Function<String, Probe.Answer> probe) {
    this.monitor = monitor;
    this.name = monitor.node().members().self();
    this.clock = clock;
    this.probe = probe;
  }

  /** Starts a poll of each host whose time has come. One that is slow holds up no other. */
  void pollDue(Executor threads) {
    Map<String, Duration> hosts = monitor.hosts();
    latest.keySet().retainAll(hosts.keySet());
    hosts.forEach(
        (url, period) -> {
          Stretch last = latest.get(url);
          boolean due =
              last == null || Math.abs(clock.millis() - last.interval.endMs()) >= period.toMillis();
          if (due && beingPolled.add(url)) {
            threads.execute(() -> poll(url, period));
          }
        });
  }

  private void poll(String url, Duration period) {
    try {
      Probe.Answer answer = probe.apply(url);
      long nowMs = clock.millis();
      Stretch last = latest.get(url);
      // After a long gap, such as a laptop's sleep, nothing is known of the time between.
      if (last != null && !last.leadsUpTo(nowMs, period)) {
        last = null;
      }
      if (last != null && !last.up && answer.up()) {
        monitor.record(url, name, false, new Interval(last.interval.startMs(), nowMs));
      }
      Stretch next = new Stretch(answer.up(), new Interval(startOf(answer, last, nowMs), nowMs));
      latest.put(url, next);
      monitor.record(url, name, next.up, next.interval);
    } finally {
      beingPolled.remove(url);
    }
  }

  /** The time between two polls counts as up only if both found the host up. */
  private static long startOf(Probe.Answer answer, @Nullable Stretch last, long nowMs) {
    Duration uptime = answer.uptime();
    if (uptime != null) {
      long bootMs = nowMs - uptime.toMillis();
      boolean sameBoot =
          last != null && last.up && Math.abs(bootMs - last.interval.startMs()) <= BOOT_SLACK_MS;
      return sameBoot ? requireNonNull(last).interval.startMs() : bootMs;
    }
    if (last == null) {
      return nowMs;
    }
    if (last.up == answer.up()) {
      return last.interval.startMs();
    }
    return answer.up() ? nowMs : last.interval.endMs();
  }
}
