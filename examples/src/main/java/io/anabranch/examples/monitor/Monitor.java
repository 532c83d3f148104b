package io.anabranch.examples.monitor;

import io.anabranch.api.Anabranch;
import io.anabranch.api.SharedMap;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * What the pollers share. Each writes only its own stretches, so no two writes conflict.
 *
 * <pre>
 * monitor:hosts     a map from a host's URL to the seconds between its polls
 * monitor:seen:URL  a map from "up|down START POLLER" to that stretch's end
 * </pre>
 */
record Monitor(Anabranch node) {
  private static final Duration KEPT = Duration.ofDays(90);

  void add(String url, int periodSeconds) {
    if (periodSeconds < 1 || periodSeconds > Duration.ofDays(1).toSeconds()) {
      throw new IllegalArgumentException("polls are from 1 second to a day apart");
    }
    hostList().put(Probe.parse(url).toString(), Integer.toString(periodSeconds));
  }

  /** Its history expires by itself, since pollers that have not heard yet may still add to it. */
  boolean remove(String url) {
    return hostList().remove(url);
  }

  SortedMap<String, Duration> hosts() {
    SortedMap<String, Duration> hosts = new TreeMap<>();
    hostList()
        .entries()
        .forEach((url, seconds) -> hosts.put(url, Duration.ofSeconds(Long.parseLong(seconds))));
    return hosts;
  }

  /** A stretch that has grown replaces itself. */
  void record(String url, String poller, boolean up, Interval stretch) {
    SharedMap seen = node.map(keyOf(url));
    String field = String.join(" ", up ? "up" : "down", Long.toString(stretch.startMs()), poller);
    if (seen.put(field, Long.toString(stretch.endMs()))) {
      seen.entries()
          .forEach(
              (old, endMs) -> {
                if (Long.parseLong(endMs) < stretch.endMs() - KEPT.toMillis()) {
                  seen.remove(old);
                }
              });
    }
    node.expire(keyOf(url), KEPT);
  }

  Uptime uptime(String url) {
    List<Interval> up = new ArrayList<>();
    List<Interval> down = new ArrayList<>();
    node.map(keyOf(url))
        .entries()
        .forEach(
            (field, endMs) -> {
              String[] parts = field.split(" ", 3);
              (parts[0].equals("up") ? up : down)
                  .add(new Interval(Long.parseLong(parts[1]), Long.parseLong(endMs)));
            });
    return new Uptime(Interval.fuse(up), Interval.fuse(down));
  }

  private SharedMap hostList() {
    return node.map("monitor:hosts");
  }

  private static String keyOf(String url) {
    return "monitor:seen:" + url;
  }
}
