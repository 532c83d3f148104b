package io.anabranch.engine.member;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Report.Progress;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes this node's reports, and has its disk synced when a member waits for that. */
public final class Reporter {
  /** An unchanged report is repeated this often, as a sign of life and of the time. */
  public static final long HEARTBEAT_MS = 500;

  private static final long CHANGE_INTERVAL_MS = 50;

  private final DataFolder folder;
  private final Self self;
  private final SyncWishes wishes;
  private final Clock clock;

  /**
   * For each shard, the write under this node's origin there that a client or a hand-over waits
   * for.
   */
  private final Map<Integer, Dot> awaited = new HashMap<>();

  private @Nullable Report latest;
  private long madeAtMs;
  private long checkedAtMs;
  private boolean urgent;

  public Reporter(DataFolder folder, Self self, Clock clock) {
    this.self = self;
    this.folder = folder;
    this.wishes = new SyncWishes(folder);
    this.clock = clock;
  }

  /** Asks every member, this one too, to sync this node's writes up to a counter. */
  public void await(int shard, long counter) {
    Dot dot = new Dot(folder.shard(shard).replica().origin(), counter);
    Dot before = awaited.get(shard);
    if (counter > 0 && (before == null || !dot.isAtOrBefore(before))) {
      awaited.put(shard, dot);
      urgent = true;
    }
    wish(shard, VersionVector.upTo(dot.origin(), counter));
  }

  /** Has these writes synced here as soon as they arrive, and that reported at once. */
  public void wish(int shard, VersionVector dots) {
    Shard own = folder.shelf().find(shard);
    // They may be on disk already, and not reported yet.
    urgent |=
        own != null
            && own.durable().covers(dots)
            && latest != null
            && !latest.shard(shard).durable().covers(dots);
    wishes.add(shard, dots, clock.monotonicMs());
  }

  /** Takes note of what a member waits for. */
  public void heed(Report report) {
    report
        .shards()
        .forEach(
            (shard, theirs) -> {
              if (report.leaving() || theirs.hold() == Hold.YIELDING) {
                wish(shard, theirs.applied());
              } else if (theirs.awaited() > 0) {
                wish(shard, VersionVector.upTo(theirs.origin(), theirs.awaited()));
              }
            });
  }

  /** Whether some member waits for this node to get more of a shard. */
  public boolean isAwaiting(int shard) {
    return wishes.has(shard);
  }

  /** Has the next report made at once. */
  public void hurry() {
    urgent = true;
  }

  /** A report for a bundle. Call it only when all is committed. */
  public Report now(Map<Long, Boolean> links) {
    latest = make(links);
    urgent = true;
    return latest;
  }

  /** A new report if one is due, or else null. Call it only when all is committed. */
  public @Nullable Report next(Supplier<Map<Long, Boolean>> links) {
    long nowMs = clock.monotonicMs();
    urgent |= wishes.serve(latest, nowMs);
    if (latest != null && !urgent && nowMs - checkedAtMs < CHANGE_INTERVAL_MS) {
      return null;
    }
    checkedAtMs = nowMs;
    Report report = make(links.get());
    if (latest != null
        && !urgent
        && nowMs - madeAtMs < HEARTBEAT_MS
        && report.shards().equals(latest.shards())
        && report.links().equals(latest.links())) {
      return null;
    }
    latest = report;
    madeAtMs = nowMs;
    heed(report);
    urgent = false;
    return report;
  }

  private Progress progressIn(Shard shard) {
    Replica replica = shard.replica();
    Dot dot = awaited.get(shard.id());
    // A rollback may have taken back the write that was waited for.
    long counter =
        dot == null || dot.origin() != replica.origin()
            ? 0
            : Math.min(dot.counter(), replica.clock().get(dot.origin()));
    if (dot != null && dot.counter() != counter) {
      awaited.put(shard.id(), new Dot(replica.origin(), counter));
    }
    VersionVector before =
        latest == null ? Progress.NONE.applied() : latest.shard(shard.id()).applied();
    return new Progress(
        replica.origin(),
        counter,
        before.equals(replica.clock()) ? before : replica.clock().copy(),
        shard.durable(),
        folder.holdOf(shard));
  }

  private Report make(Map<Long, Boolean> links) {
    Map<Integer, Progress> shards = new TreeMap<>();
    folder.shards().forEach(shard -> shards.put(shard.id(), progressIn(shard)));
    long sequence = latest == null ? 1 : latest.sequence() + 1;
    return new Report(
        folder.shard(Shard.SYSTEM).replica().origin(),
        sequence,
        clock.wallMs(),
        folder.isComplete(),
        self.isRetiring(),
        links,
        shards);
  }
}
