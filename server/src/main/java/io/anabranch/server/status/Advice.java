package io.anabranch.server.status;

import io.anabranch.server.status.NodeStatus.Peer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** What is wrong, and what to do about it. */
public final class Advice {
  /** Reports come twice a second, so a healthy member seems to lag by up to that. */
  private static final long NOTABLE_LAG_MS = 5000;

  private static final long NOTABLE_TENTATIVE_WRITES = 10_000;

  private Advice() {}

  /** One sentence or two for each matter; none if all is well. */
  public static List<String> on(NodeStatus status) {
    List<String> advice = new ArrayList<>();
    onNode(status.info(), advice);
    onClocks(status.info(), advice);
    onShards(status.info(), advice);
    if (List.of("member", "leaving").contains(status.info().text("membership"))) {
      status.others().forEach(peer -> onPeer(peer, status.info(), advice));
    }
    return advice;
  }

  public static String duration(long ms) {
    long seconds = ms / 1000;
    if (seconds < 60) {
      return String.format(Locale.ROOT, "%.1f s", ms / 1000.0);
    }
    if (seconds < 2 * 3600) {
      return seconds / 60 + " min";
    }
    return seconds < 48 * 3600 ? seconds / 3600 + " h" : seconds / 86_400 + " days";
  }

  private static void onNode(InfoFields info, List<String> advice) {
    switch (info.text("membership")) {
      case "joining" ->
          advice.add(
              info.text("cluster").isEmpty()
                  ? "This node has reached no cluster yet. Its log says why; check --join and --cluster-key, and that all nodes that list each other are up."
                  : "This node is loading its first copy, and serves when it has it.");
      case "evicted" ->
          advice.add("This node was evicted, and its writes reach nobody. Run AB.REJOIN here.");
      case "leaving" -> advice.add("This node is leaving. Keep it running until AB.LEAVE answers.");
      case "left" ->
          advice.add(
              "This node has left. Stop it and delete its folder, or restart it and run AB.REJOIN.");
      default -> {
        if (info.number("catching_up") == 1) {
          advice.add("This node is catching up, and serves meanwhile.");
        }
      }
    }
    if (info.text("aof_last_write_status").equals("err")) {
      advice.add(
          "The disk refuses writes, so this node does too. Make room on it; writing resumes by itself.");
    } else if (info.text("rdb_last_bgsave_status").equals("err")) {
      advice.add(
          "The last snapshot failed, so the log cannot be cut. Make room on the disk, then run SAVE.");
    }
    long limit = info.number("maxmemory");
    if (limit > 0
        && info.number("used_memory") >= limit
        && info.text("maxmemory_policy").equals("noeviction")) {
      advice.add("Memory is at --maxmemory, so writes are refused. Delete keys, or raise it.");
    } else if (info.number("heap_data") > info.number("heap_data_limit")) {
      advice.add(
          "Memory is full: the data is at the limit that the heap allows, so writes are refused. Delete keys, or restart with a larger -Xmx.");
    }
    if (info.number("shards_intake_paused") > 0) {
      advice.add(
          "This node's memory is too full for what other members have written, so its intake is paused and its reads are stale. It goes on once the data has shrunk: delete keys, here or there, or restart it with a larger -Xmx.");
    }
  }

  private static void onClocks(InfoFields info, List<String> advice) {
    long correctionMs = info.number("clock_correction_ms");
    if (correctionMs != 0) {
      advice.add(
          "This machine's clock has a skew: it is "
              + aheadOrBehind(-correctionMs)
              + " most members', so this node goes by theirs. Set it right, with NTP.");
    }
    long skewMs = info.number("clock_skew_ms");
    if (skewMs != 0) {
      advice.add(
          "The clock of "
              + info.text("clock_skew_member")
              + " has a skew: it is "
              + aheadOrBehind(skewMs)
              + " this node's. Unless a third member is in touch, keys expire early or late. Set the wrong one right, with NTP.");
    }
  }

  private static String aheadOrBehind(long aheadMs) {
    return duration(Math.abs(aheadMs)) + (aheadMs > 0 ? " ahead of" : " behind");
  }

  private static void onShards(InfoFields info, List<String> advice) {
    if (info.number("shards_unreachable") > 0) {
      advice.add(
          "Shards with no holder in reach: "
              + info.number("shards_unreachable")
              + ". Their keys give CLUSTERDOWN. Bring a holder back; if all are evicted, those shards start again empty.");
    }
    if (info.number("shards_halted") > 0) {
      advice.add(
          "Ordered or strict shards that wait for an operator: "
              + info.number("shards_halted")
              + ". AB.SCOPE LIST gives the reason and the remedy.");
    }
    if (info.number("tentative_writes") >= NOTABLE_TENTATIVE_WRITES) {
      advice.add(
          "Writes that are not committed yet: "
              + info.number("tentative_writes")
              + ". They need their scope's primary or, without one, every holder.");
    }
    if (info.number("shards_loading") > 0) {
      advice.add(
          "Shards that this node is loading: "
              + info.number("shards_loading")
              + ". It forwards their keys meanwhile.");
    }
    if (info.number("stray_keys") > 0) {
      advice.add(
          "Keys in a scope that their prefix no longer leads to: "
              + info.number("stray_keys")
              + ". KEYS ab.stray:* lists them; copy what you need, and delete them.");
    }
  }

  private static String wayTo(Peer peer) {
    return peer.address().equals("dial-only") ? "from it to this node" : "to " + peer.address();
  }

  private static void onPeer(Peer peer, InfoFields info, List<String> advice) {
    String name = peer.name();
    String lacks =
        peer.lagWrites() == 0
            ? ""
            : String.format(
                Locale.ROOT,
                " Writes that it lacks: %,d, the oldest from %s ago.",
                peer.lagWrites(),
                duration(peer.lagMs()));
    switch (peer.state()) {
      case "unreachable" ->
          advice.add(
              name
                  + " cannot be reached."
                  + lacks
                  + " Start it, or mend the way "
                  + wayTo(peer)
                  + ". Without a link, carry a file: anabranch bundle export --for "
                  + name
                  + " FILE. If it is gone for good: AB.EVICT "
                  + name
                  + ".");
      case "paused" ->
          advice.add(
              "The link to "
                  + name
                  + " is paused."
                  + lacks
                  + " Run AB.PEER RESUME at the node that paused it, or AB.SYNC "
                  + name
                  + " for one exchange.");
      case "relayed" ->
          advice.add(
              name
                  + " is reached only through others."
                  + lacks
                  + " Mend the way "
                  + wayTo(peer)
                  + ".");
      default -> {
        if (peer.lagMs() >= NOTABLE_LAG_MS + info.number("expected_lag_ms")) {
          advice.add(
              name
                  + " is linked, but behind."
                  + lacks
                  + " If that does not shrink, ask its status: its disk or its memory may be full, or the link too slow.");
        }
      }
    }
  }
}
