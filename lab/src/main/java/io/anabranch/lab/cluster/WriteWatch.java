package io.anabranch.lab.cluster;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;

/** Follows writes to a plain cluster's keys until something is true of them at every member. */
public final class WriteWatch {
  private record Write(Dot dot, long madeAtMs) {}

  private final Rig rig;
  private final BiPredicate<Node, Dot> isDoneAt;
  private final Map<Node, Deque<Write>> open = new LinkedHashMap<>();
  private long done;
  private long totalMs;

  private WriteWatch(Rig rig, BiPredicate<Node, Dot> isDoneAt) {
    this.rig = rig;
    this.isDoneAt = isDoneAt;
  }

  public static WriteWatch untilAllHave(Rig rig) {
    return new WriteWatch(rig, (node, dot) -> Rig.replica(node).clock().covers(dot));
  }

  /** Until each member knows that all have it on disk, and so may forget it. */
  public static WriteWatch untilAllMayPurge(Rig rig) {
    return new WriteWatch(
        rig,
        (node, dot) ->
            Rig.replica(node).clock().covers(dot)
                && node.engine()
                    .cluster()
                    .acknowledgements()
                    .isHeldByAll(Shard.DATA, VersionVector.upTo(dot.origin(), dot.counter())));
  }

  /** Follows the write that this member has just made. */
  public void follow(Node writer) {
    open.computeIfAbsent(writer, none -> new ArrayDeque<>())
        .add(new Write(Rig.lastDot(writer), rig.timeline().nowMs()));
  }

  /** Ends the writes that are done. Returns the age of the oldest that is not, or -1 for none. */
  public long look() {
    long nowMs = rig.timeline().nowMs();
    long oldestMs = -1;
    List<Node> nodes = rig.nodes();
    for (Deque<Write> writes : open.values()) {
      while (!writes.isEmpty()
          && nodes.stream().allMatch(node -> isDoneAt.test(node, writes.element().dot))) {
        totalMs += nowMs - writes.remove().madeAtMs;
        done++;
      }
      oldestMs =
          writes.isEmpty() ? oldestMs : Math.max(oldestMs, nowMs - writes.element().madeAtMs);
    }
    return oldestMs;
  }

  /** From a write to the look that found it done. */
  public double meanMs() {
    return (double) totalMs / done;
  }
}
