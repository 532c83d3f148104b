package io.anabranch.server.http;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.server.status.Advice;
import io.anabranch.server.status.Console;
import io.anabranch.server.status.InfoFields;
import io.anabranch.server.status.NetworkSummary;
import io.anabranch.server.status.NodeStatus;
import java.io.IOException;
import java.util.List;
import java.util.Map;

/** How the node is doing, and its links. */
final class NodeApi {
  static final String LINKS = "/v1/links/";

  private NodeApi() {}

  /** The answer shows that the engine's thread is working. */
  static Response health(Console node) throws IOException {
    node.ask(List.class, "TIME");
    return KeysApi.done();
  }

  static Response ready(Console node) throws IOException {
    String reason =
        InfoFields.parse(node.ask(String.class, "INFO", "persistence", "replication"))
            .whyNotReady();
    if (reason != null) {
      throw HttpException.unavailable("the node is not ready: " + reason);
    }
    return KeysApi.done();
  }

  static Response status(Console node) throws IOException {
    NodeStatus status = NodeStatus.read(node);
    InfoFields info = status.info();
    return Response.json(
        Json.object(
            "name",
            status.name(),
            "cluster",
            info.text("cluster"),
            "version",
            info.text("anabranch_version"),
            "membership",
            info.text("membership"),
            "keys",
            info.keys(),
            "memory_bytes",
            info.number("used_memory"),
            "log_bytes",
            info.number("aof_current_size"),
            "clients",
            info.number("connected_clients"),
            "conflicts",
            info.number("conflicts"),
            "commands",
            info.number("total_commands_processed"),
            "peer_bytes_in",
            info.number("peer_bytes_in"),
            "peer_bytes_out",
            info.number("peer_bytes_out"),
            "peers",
            status.others().stream().map(NodeApi::describe).toList(),
            "network",
            NetworkSummary.of(info),
            "advice",
            Advice.on(status)));
  }

  static Response setLink(Request request, Bytes body, Console node) throws IOException {
    request.allowOnly();
    String paused = Json.readObject(body, List.of("paused")).get("paused");
    if (!"true".equals(paused) && !"false".equals(paused)) {
      throw HttpException.bad("the body must be {\"paused\": true} or {\"paused\": false}");
    }
    node.ask(
        String.class,
        "AB.PEER",
        "true".equals(paused) ? "PAUSE" : "RESUME",
        request.path().substring(LINKS.length()));
    return KeysApi.done();
  }

  private static Map<String, Object> describe(NodeStatus.Peer peer) {
    return Json.object(
        "name",
        peer.name(),
        "address",
        peer.address(),
        "state",
        peer.state(),
        "lag_writes",
        peer.lagWrites(),
        "lag_ms",
        peer.lagMs(),
        "ahead_writes",
        peer.aheadWrites(),
        "silent_ms",
        peer.silentMs(),
        "links",
        peer.links(),
        "live",
        peer.way().isLive(),
        "round_trip_ms",
        peer.way().roundTripMs(),
        "suspicion",
        peer.way().suspicion(),
        "load",
        peer.way().load(),
        "bandwidth",
        peer.way().bandwidth(),
        "through",
        peer.way().through());
  }
}
