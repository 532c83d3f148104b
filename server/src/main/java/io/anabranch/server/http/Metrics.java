package io.anabranch.server.http;

import io.anabranch.server.status.Console;
import io.anabranch.server.status.InfoFields;
import io.anabranch.server.status.NodeStatus;
import io.anabranch.server.status.NodeStatus.Peer;
import io.prometheus.metrics.expositionformats.PrometheusTextFormatWriter;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.InfoSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/**
 * {@code /metrics}. The engine does the counting, so there is no registry: each scrape is one
 * status.
 */
final class Metrics {
  private static final String PREFIX = "anabranch_";
  private static final double MICROS_PER_SECOND = 1e6;
  private static final List<String> WAYS = List.of("replay", "coalesce", "merge");

  private final NodeStatus status;
  private final InfoFields info;
  private final List<MetricSnapshot> all = new ArrayList<>();

  private Metrics(NodeStatus status) {
    this.status = status;
    this.info = status.info();
  }

  static Response scrape(Console node) throws IOException {
    Metrics metrics = new Metrics(NodeStatus.read(node));
    metrics.addPeers();
    metrics.addNetwork();
    metrics.addStorage();
    metrics.addClients();
    PrometheusTextFormatWriter writer = PrometheusTextFormatWriter.create();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    writer.write(out, new MetricSnapshots(metrics.all));
    return Response.ok(writer.getContentType(), out.toByteArray());
  }

  private void addPeers() {
    perPeer(
        "peer_up",
        "Whether the member is heard from, directly or not.",
        peer -> peer.isInTouch() ? 1 : 0);
    perPeer("peer_lag_writes", "Writes that this node has and the member lacks.", Peer::lagWrites);
    perPeer(
        "peer_lag_seconds",
        "For how long this node has had the oldest of those.",
        peer -> peer.lagMs() / 1000.0);
    perPeer(
        "peer_ahead_writes",
        "Writes that the member has reported and this node lacks.",
        Peer::aheadWrites);
    counters(
        "peer_bytes",
        "Bytes over links, before TLS.",
        "direction",
        List.of("in", "out"),
        "peer_bytes_");
    counters(
        "catch_ups_sent",
        "Requests to catch up that were answered.",
        "way",
        WAYS,
        "catch_ups_sent_by_");
    counters(
        "catch_up_sent_bytes",
        "Bytes sent to bring members level.",
        "way",
        WAYS,
        "catch_up_bytes_sent_by_");
    counter("conflicts", "Values that came to stand beside a concurrent one.", "conflicts");
  }

  private void addNetwork() {
    perPeer(
        "peer_live",
        "Whether the member's link brings writes as they are made.",
        peer -> peer.way().isLive() ? 1 : 0);
    perPeer(
        "peer_round_trip_seconds",
        "NaN until it is measured.",
        peer -> peer.way().roundTripMs() < 0 ? Double.NaN : peer.way().roundTripMs() / 1000.0);
    perPeer(
        "peer_suspicion",
        "How unusual the member's silence is; from 8 it is routed around.",
        peer -> (double) peer.way().suspicion());
    perPeer(
        "peer_load",
        "The commands a second that the member has gossiped.",
        peer -> (double) peer.way().load());
    perPeer(
        "peer_bandwidth_bytes",
        "What may be sent to the member in a second; 0 for no limit.",
        peer -> (double) peer.way().bandwidth());
    all.add(
        InfoSnapshot.builder()
            .name(PREFIX + "network")
            .help("The settings that are no numbers.")
            .dataPoint(
                InfoSnapshot.InfoDataPointSnapshot.builder()
                    .labels(
                        Labels.of(
                            "overlay",
                            info.text("overlay"),
                            "partners",
                            info.text("partners"),
                            "flow_control",
                            info.text("flow_control")))
                    .build())
            .build());
    counter("gossip_rounds", "Gossip exchanges that this node has begun.", "gossip_rounds");
    counter("gossip_sent_bytes", "Bytes of gossip.", "gossip_bytes_out");
    gauge(
        "gossip_largest_message_bytes", "Since the start.", info.number("gossip_largest_message"));
    counter("gap_pulls", "Origins that were fetched from outside the overlay.", "gap_pulls");
    counter(
        "periodic_exchanges",
        "Those that this node has begun over links that are not live.",
        "periodic_exchanges");
    counter("group_pulls", "Peers that AB.SYNC GROUP has pulled from.", "group_pulls");
    gauge(
        "parallel_sources",
        "The most peers that are bringing one shard's backlog.",
        info.number("parallel_sources"));
    gauge(
        "write_rate_limit",
        "The writes a second that flow control lets in; 0 for no limit.",
        info.number("write_rate_limit"));
    counter("writes_delayed", "Writes that flow control has made wait.", "writes_delayed");
    gauge(
        "shards_shipped_by_interval",
        "Shards here whose scope has an INTERVAL.",
        info.number("shards_shipped_by_interval"));
    gauge(
        "shards_by_demand",
        "Shards that are here because of their requests.",
        info.number("shards_by_demand"));
    counters(
        "demand_moves",
        "This node's decisions about shards that follow demand.",
        "move",
        List.of("replicate", "migrate", "drop"),
        "demand_moves_");
  }

  private void addStorage() {
    Runtime java = Runtime.getRuntime();
    gauge("ready", "As /ready.", info.whyNotReady() == null ? 1 : 0);
    gauge("uptime_seconds", "Since the node started.", info.number("uptime_in_seconds"));
    gauge("keys", "Keys that exist.", info.keys());
    gauge("log_bytes", "The log on disk.", info.number("aof_current_size"));
    gauge("memory_used_bytes", "Keys and values, with their metadata.", info.number("used_memory"));
    gauge("memory_limit_bytes", "--maxmemory; 0 for none.", info.number("maxmemory"));
    gauge("heap_data_bytes", "The heap that the data needs.", info.number("heap_data"));
    gauge(
        "heap_data_limit_bytes",
        "The heap that the data may need before writes are refused.",
        info.number("heap_data_limit"));
    gauge(
        "shards_intake_paused",
        "Shards that take no writes from peers, for lack of memory.",
        info.number("shards_intake_paused"));
    gauge(
        "heap_used_bytes",
        "The Java heap, with its garbage.",
        java.totalMemory() - java.freeMemory());
    gauge("heap_limit_bytes", "The most that the Java heap may grow to.", java.maxMemory());
    counter("expired_keys", "Expired keys that this node has reclaimed.", "expired_keys");
    counter("evicted_keys", "Keys that this node has evicted.", "evicted_keys");
  }

  private void addClients() {
    gauge("clients", "Client connections.", info.number("connected_clients"));
    gauge("clients_limit", "The most client connections.", info.number("maxclients"));
    counter("commands", "Commands run, those of scripts too.", "total_commands_processed");
    counter("failed_logins", "Wrong users or passwords.", "acl_access_denied_auth");
    counter("denied_commands", "Commands beyond their user's rights.", "acl_access_denied_cmd");

    Map<String, Long> buckets = info.parts("commands_by_micros");
    double[] bounds =
        buckets.keySet().stream()
            .mapToDouble(micros -> Long.parseLong(micros) / MICROS_PER_SECOND)
            .toArray();
    bounds[bounds.length - 1] = Double.POSITIVE_INFINITY;
    long[] counts = buckets.values().stream().mapToLong(Long::longValue).toArray();
    all.add(
        HistogramSnapshot.builder()
            .name(PREFIX + "command_duration_seconds")
            .help("The time that commands ran, without waiting for the disk or the network.")
            .dataPoint(
                HistogramDataPointSnapshot.builder()
                    .classicHistogramBuckets(ClassicHistogramBuckets.of(bounds, counts))
                    .sum((double) info.number("command_micros") / MICROS_PER_SECOND)
                    .build())
            .build());
  }

  private void gauge(String name, String help, long value) {
    all.add(
        GaugeSnapshot.builder()
            .name(PREFIX + name)
            .help(help)
            .dataPoint(GaugeDataPointSnapshot.builder().value((double) value).build())
            .build());
  }

  private void perPeer(String name, String help, ToDoubleFunction<Peer> value) {
    GaugeSnapshot.Builder gauge = GaugeSnapshot.builder().name(PREFIX + name).help(help);
    for (Peer peer : status.others()) {
      gauge.dataPoint(
          GaugeDataPointSnapshot.builder()
              .labels(Labels.of("peer", peer.name()))
              .value(value.applyAsDouble(peer))
              .build());
    }
    all.add(gauge.build());
  }

  private void counter(String name, String help, String field) {
    all.add(
        CounterSnapshot.builder()
            .name(PREFIX + name)
            .help(help)
            .dataPoint(count(Labels.EMPTY, field))
            .build());
  }

  private void counters(
      String name, String help, String label, List<String> values, String fieldPrefix) {
    CounterSnapshot.Builder counter = CounterSnapshot.builder().name(PREFIX + name).help(help);
    values.forEach(value -> counter.dataPoint(count(Labels.of(label, value), fieldPrefix + value)));
    all.add(counter.build());
  }

  private CounterDataPointSnapshot count(Labels labels, String field) {
    return CounterDataPointSnapshot.builder()
        .labels(labels)
        .value((double) info.number(field))
        .build();
  }
}
