package io.anabranch.engine.peer;

import java.util.LinkedHashMap;
import java.util.Map;

/** Totals over all links since the node started. */
public final class Traffic {
  long bytesIn;
  long bytesOut;
  long batchesIn;
  long batchesOut;
  long duplicatesIn;

  /** By their names in {@code INFO}. */
  public Map<String, Long> counts() {
    Map<String, Long> counts = new LinkedHashMap<>();
    counts.put("peer_bytes_in", bytesIn);
    counts.put("peer_bytes_out", bytesOut);
    counts.put("batches_in", batchesIn);
    counts.put("batches_out", batchesOut);
    counts.put("duplicate_batches_in", duplicatesIn);
    return counts;
  }
}
