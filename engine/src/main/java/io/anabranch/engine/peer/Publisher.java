package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** A connection that publishes, and those of its writes that some holder may still lack. */
public final class Publisher {
  private static final long PRUNE_EVERY_MS = 100;

  private record Writer(int shard, long origin) {}

  private record Write(Writer writer, long counter, long knownAtMs) {}

  final long id;

  private final Map<Writer, Write> latest = new HashMap<>();
  private final Map<Writer, Write> spreading = new HashMap<>();
  private final Set<Write> lost = new HashSet<>();
  private List<Link> checkedLinks = List.of();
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
      Map<Integer, VersionVector> written, Spread spread, List<Link> links, long nowMs) {
    boolean hasNewLinks = !links.equals(checkedLinks);
    if (hasNewLinks) {
      // A new peer may have an old copy, as after a restore or a rejoin.
      checkedLinks = links;
      spreading.putAll(latest);
    }
    if (hasNewLinks || nowMs - prunedAtMs >= PRUNE_EVERY_MS) {
      prunedAtMs = nowMs;
      spreading.values().removeIf(write -> isOver(write, spread, links, nowMs));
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
      Write before = latest.get(writer);
      if (before == null || dots.counterAt(i) > before.counter) {
        Write write = new Write(writer, dots.counterAt(i), nowMs);
        latest.put(writer, write);
        spreading.put(writer, write);
      }
    }
  }

  /** A write that a power cut has taken must not hold up the connection's messages for good. */
  private boolean isOver(Write write, Spread spread, List<Link> links, long nowMs) {
    int shard = write.writer.shard;
    VersionVector dots = VersionVector.upTo(write.writer.origin, write.counter);
    if (spread.isLost(shard, dots, nowMs - write.knownAtMs)) {
      lost.add(write);
    }
    return lost.contains(write) || spread.isEverywhere(shard, dots, links);
  }
}
