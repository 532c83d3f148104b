package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;

/** A connection that publishes, and those of its writes that some holder may still lack. */
public final class Publisher {
  private static final long PRUNE_EVERY_MS = 100;

  private record Writer(int shard, long origin) {}

  private record Write(long counter, long knownAtMs) {}

  final long id;

  private final Map<Writer, Long> known = new HashMap<>();
  private final Map<Writer, Write> spreading = new LinkedHashMap<>();
  private long prunedAtMs;

  /** The id must be unique within this run of the node. */
  public Publisher(long id) {
    this.id = id;
  }

  /**
   * Takes note of its latest writes, and returns by shard all that its next message must follow.
   * Each write is among them at least once, since a cache member may have an older copy.
   */
  Map<Integer, VersionVector> causes(
      Map<Integer, VersionVector> written, Spread spread, long nowMs) {
    if (nowMs - prunedAtMs >= PRUNE_EVERY_MS) {
      prunedAtMs = nowMs;
      spreading.entrySet().removeIf(each -> isOver(each.getKey(), each.getValue(), spread, nowMs));
    }
    written.forEach((shard, dots) -> add(shard, dots, nowMs));
    Map<Integer, VersionVector> causes = new TreeMap<>();
    spreading.forEach(
        (writer, write) ->
            causes
                .computeIfAbsent(writer.shard, none -> new VersionVector())
                .raise(writer.origin, write.counter));
    return causes;
  }

  /** A strict shard's reads ask a quorum, and so see the write wherever they are made. */
  private void add(int shard, VersionVector dots, long nowMs) {
    for (int i = 0; i < dots.size() && ShardIds.mode(shard) != Mode.STRICT; i++) {
      Writer writer = new Writer(shard, dots.originAt(i));
      if (dots.counterAt(i) > known.getOrDefault(writer, 0L)) {
        known.put(writer, dots.counterAt(i));
        spreading.put(writer, new Write(dots.counterAt(i), nowMs));
      }
    }
  }

  /** A write that a power cut has taken must not hold up the connection's messages for good. */
  private static boolean isOver(Writer writer, Write write, Spread spread, long nowMs) {
    VersionVector dots = VersionVector.upTo(writer.origin, write.counter);
    return spread.isEverywhere(writer.shard, dots)
        || spread.isLost(writer.shard, dots, nowMs - write.knownAtMs);
  }
}
