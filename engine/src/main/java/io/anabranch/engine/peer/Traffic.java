package io.anabranch.engine.peer;

import io.anabranch.engine.transfer.Way;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** Totals over all links since the node started. */
public final class Traffic {
  long bytesIn;
  long bytesOut;
  long batchesIn;
  long batchesOut;
  long duplicatesIn;
  long bundleBytesIn;
  long bundleBytesOut;
  long catchUpsResumed;
  long quorumRequests;
  long readRepairs;
  long gapPulls;
  long visits;
  long groupPulls;
  long gossipRounds;
  long gossipBytesOut;
  long largestGossipBytes;

  /** The asks that this node has answered, by the way that it chose. */
  final Map<Way, Long> catchUps = new EnumMap<>(Way.class);

  /** What all links hold of frames that have not all arrived. */
  long unfinishedBytes;

  /** The batches of all shards that wait for their causes. */
  long heldBytes;

  private final Map<Way, Long> catchUpBytes = new EnumMap<>(Way.class);

  void countCatchUp(Way way, long sentBytes) {
    catchUpBytes.merge(way, sentBytes, Long::sum);
  }

  /** By their names in {@code INFO}. */
  public Map<String, Long> counts() {
    Map<String, Long> counts = new LinkedHashMap<>();
    counts.put("peer_bytes_in", bytesIn);
    counts.put("peer_bytes_out", bytesOut);
    counts.put("batches_in", batchesIn);
    counts.put("batches_out", batchesOut);
    counts.put("duplicate_batches_in", duplicatesIn);
    counts.put("bundle_bytes_in", bundleBytesIn);
    counts.put("bundle_bytes_out", bundleBytesOut);
    for (Way way : Way.values()) {
      String label = way.name().toLowerCase(Locale.ROOT);
      counts.put("catch_ups_sent_by_" + label, catchUps.getOrDefault(way, 0L));
      counts.put("catch_up_bytes_sent_by_" + label, catchUpBytes.getOrDefault(way, 0L));
    }
    counts.put("catch_ups_resumed", catchUpsResumed);
    counts.put("quorum_requests", quorumRequests);
    counts.put("read_repairs", readRepairs);
    counts.put("gap_pulls", gapPulls);
    counts.put("periodic_exchanges", visits);
    counts.put("group_pulls", groupPulls);
    counts.put("gossip_rounds", gossipRounds);
    counts.put("gossip_bytes_out", gossipBytesOut);
    counts.put("gossip_largest_message", largestGossipBytes);
    return counts;
  }
}
