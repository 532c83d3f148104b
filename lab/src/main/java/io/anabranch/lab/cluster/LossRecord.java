package io.anabranch.lab.cluster;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Slots;
import io.anabranch.engine.storage.Shard;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What each node may have lost, worked out from the faults that it was given and from its fsync
 * policy. A checker excuses a missing write only through this record, so that each excuse is bound
 * to one node, the shards that it wrote to, and a span of time.
 */
final class LossRecord {
  /** The sync interval, and time for a tick and for the sync before. */
  private static final long SYNCED_WITHIN_MS = 1300;

  private enum Cause {
    POWER_CUT,
    RESTORE,
    REMOVAL
  }

  /** What the node got between the two times may be gone from it. */
  private record Loss(Node node, long fromMs, long untilMs, Cause cause) {}

  /** A turn in which a node made a write of its own. A null scope may have any key. */
  private record LocalWrite(Node node, long atMs, int shard, @Nullable Scope scope) {
    boolean mayConcern(String key) {
      Bytes name = Bytes.of(key);
      return scope == null
          || (name.startsWith(scope.prefix())
              && (scope.spreadsSets() || scope.shardOfSlot(Slots.of(name)) == shard));
    }
  }

  /** An origin of a data shard, and how far it has counted. */
  private static final class Origin {
    final Node node;
    final long sinceMs;
    long counter;
    long wroteAtMs;

    Origin(Node node, long sinceMs) {
      this.node = node;
      this.sinceMs = sinceMs;
    }
  }

  /** How far a node has surely synced. */
  private static final class Syncs {
    /** The node has been free to sync since then, or will be from then on. */
    long freeSinceMs;

    long doneBeforeMs;
  }

  private final Timeline timeline;
  private final List<Loss> losses = new ArrayList<>();
  private final List<LocalWrite> localWrites = new ArrayList<>();
  private final Map<Long, Origin> origins = new HashMap<>();
  private final Map<Node, Syncs> syncs = new HashMap<>();

  LossRecord(Timeline timeline) {
    this.timeline = timeline;
  }

  void noteStart(Node node) {
    syncs.computeIfAbsent(node, none -> new Syncs()).freeSinceMs = timeline.nowMs();
  }

  /** Notes the shards to which the node has just written. */
  void noteTurn(Node node) {
    for (Shard shard : node.engine().folder().dataShards()) {
      Replica replica = shard.replica();
      Origin origin =
          origins.computeIfAbsent(replica.origin(), none -> new Origin(node, timeline.nowMs()));
      long counter = replica.clock().get(replica.origin());
      if (counter > origin.counter) {
        Scope scope = node.engine().cluster().atlas().scopes().ofShard(shard.id());
        localWrites.add(new LocalWrite(node, timeline.nowMs(), shard.id(), scope));
        origin.wroteAtMs = timeline.nowMs();
      }
      origin.counter = counter;
    }
  }

  /** A pause or a failing disk keeps a running node from syncing for so long. */
  void noteStall(Node node, long durationMs) {
    Syncs own = settle(node);
    own.freeSinceMs = Math.max(own.freeSinceMs, timeline.nowMs() + durationMs);
  }

  void noteEnd(Node node, boolean wasPowerCut) {
    Syncs own = settle(node);
    if (wasPowerCut && node.fsync != Fsync.ALWAYS) {
      losses.add(new Loss(node, own.doneBeforeMs, timeline.nowMs(), Cause.POWER_CUT));
      own.doneBeforeMs = timeline.nowMs();
    }
  }

  /** The node goes back to a backup that was asked for at this time. */
  void noteRestore(Node node, long backupAtMs) {
    losses.add(new Loss(node, backupAtMs, timeline.nowMs(), Cause.RESTORE));
  }

  /** An evicted node is gone for good, with all that only it had. */
  void noteRemoval(Node node) {
    losses.add(new Loss(node, 0, timeline.nowMs(), Cause.REMOVAL));
  }

  /** Whether the node may have lost something that it had at some time between these two. */
  boolean mayHaveLost(Node node, long fromMs, long untilMs) {
    return losses.stream()
        .anyMatch(
            loss -> loss.node.equals(node) && loss.fromMs <= untilMs && fromMs <= loss.untilMs);
  }

  /** Whether a node that may have run a write to the key between these times may have lost it. */
  boolean mayHaveLostWrite(String key, long sentAtMs, long answeredAtMs) {
    return !losses.isEmpty()
        && candidates(key, sentAtMs, answeredAtMs)
            .anyMatch(write -> mayHaveLost(write.node, write.atMs, write.atMs));
  }

  /** Whether this node may have run a write to the key between these times. */
  boolean mayHaveRun(Node node, String key, long sentAtMs, long answeredAtMs) {
    return candidates(key, sentAtMs, answeredAtMs).anyMatch(write -> write.node.equals(node));
  }

  /** The members that were restored or removed at this time or later. */
  Stream<Node> membersLostAfter(long timeMs) {
    return losses.stream()
        .filter(loss -> loss.cause != Cause.POWER_CUT && loss.untilMs >= timeMs)
        .map(Loss::node);
  }

  /**
   * Whether the row that says whose an origin is may have been lost with the node's first writes.
   */
  boolean mayBeUnregistered(long origin) {
    Origin known = origins.get(origin);
    return known != null && mayHaveLost(known.node, known.sinceMs, known.sinceMs);
  }

  /** Whether an origin's node may have lost the last writes that it made under that name. */
  boolean mayHaveLostEndOf(long origin) {
    Origin known = origins.get(origin);
    return known != null && mayHaveLost(known.node, known.wroteAtMs, known.wroteAtMs);
  }

  /**
   * Whether an origin had begun when a member was removed, which may so hold later writes of it.
   */
  boolean predatesRemoval(long origin) {
    Origin known = origins.get(origin);
    return known != null
        && losses.stream()
            .anyMatch(loss -> loss.cause == Cause.REMOVAL && known.sinceMs <= loss.untilMs);
  }

  private Stream<LocalWrite> candidates(String key, long fromMs, long untilMs) {
    return localWrites.stream()
        .filter(write -> fromMs <= write.atMs && write.atMs <= untilMs && write.mayConcern(key));
  }

  private Syncs settle(Node node) {
    Syncs own = Objects.requireNonNull(syncs.get(node));
    if (timeline.nowMs() - own.freeSinceMs >= SYNCED_WITHIN_MS) {
      own.doneBeforeMs = timeline.nowMs() - SYNCED_WITHIN_MS;
    }
    return own;
  }
}
