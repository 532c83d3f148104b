package io.anabranch.examples.monitor;

import java.time.Duration;
import java.util.List;
import java.util.OptionalDouble;
import java.util.stream.Stream;

/**
 * What all pollers together have seen of one host. It counts as up while any of them saw it up, so
 * that one poller's bad network does not count against it.
 *
 * @param up fused
 * @param down fused; it may overlap {@code up}
 */
record Uptime(List<Interval> up, List<Interval> down) {
  long watchedMs() {
    return Interval.totalMs(Stream.concat(up.stream(), down.stream()).toList());
  }

  /** Empty until it has been polled twice. */
  OptionalDouble availability() {
    return watchedMs() == 0
        ? OptionalDouble.empty()
        : OptionalDouble.of((double) Interval.totalMs(up) / watchedMs());
  }

  /**
   * As of two periods before {@code nowMs} at the earliest, within which every poller has polled.
   */
  String state(long nowMs, Duration period) {
    long sinceMs = nowMs - 2 * period.toMillis();
    if (up.stream().anyMatch(each -> each.endMs() >= sinceMs)) {
      return "up";
    }
    return down.stream().anyMatch(each -> each.endMs() >= sinceMs) ? "down" : "unknown";
  }
}
