package io.anabranch.engine.member;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Report.Progress;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Makes this node's reports, and has its disk synced when a member waits for that. */
public final class Reporter {
  /** An unchanged report is repeated this often, as a sign of life and of the time. */
  private static final long HEARTBEAT_MS = 500;

  private static final long CHANGE_INTERVAL_MS = 50;

  private final DataFolder folder;
  private final Self self;
  private final Acknowledgements acknowledgements;
  private final Clock clock;
  private final long[] awaited;
  private @Nullable Report latest;
  private long madeAtMs;
  private long checkedAtMs;
  private boolean urgent;

  public Reporter(DataFolder folder, Self self, Acknowledgements acknowledgements, Clock clock) {
    this.self = self;
    this.folder = folder;
    this.acknowledgements = acknowledgements;
    this.clock = clock;
    this.awaited = new long[folder.shards().size()];
  }

  /** Asks every member, this one too, to sync this node's writes up to a counter. */
  public void await(int shard, long counter) {
    if (counter > awaited[shard]) {
      awaited[shard] = counter;
      urgent = true;
    }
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
    for (Shard shard : folder.shards()) {
      serveWaiter(shard, shard.replica().origin(), awaited[shard.id()]);
      for (Heard heard : acknowledgements.all()) {
        Progress theirs = heard.latest().shard(shard.id());
        serveWaiter(shard, theirs.origin(), theirs.awaited());
        if (heard.latest().leaving()
            && !shard.durable().covers(theirs.applied())
            && acknowledgements.isInTouch(heard.latest().incarnation())) {
          folder.requestSync();
        }
      }
    }
    long nowMs = clock.monotonicMs();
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
    urgent = false;
    return report;
  }

  private void serveWaiter(Shard shard, long origin, long counter) {
    if (counter == 0) {
      return;
    }
    long durable = shard.durable().get(origin);
    if (counter > durable && shard.replica().clock().get(origin) > durable) {
      folder.requestSync();
    }
    long reported = latest == null ? 0 : latest.shard(shard.id()).durable().get(origin);
    urgent |= counter > reported && durable > reported;
  }

  private Report make(Map<Long, Boolean> links) {
    List<Progress> shards = new ArrayList<>();
    for (Shard shard : folder.shards()) {
      Replica replica = shard.replica();
      // A rollback may have taken back the write that was waited for.
      awaited[shard.id()] = Math.min(awaited[shard.id()], replica.clock().get(replica.origin()));
      shards.add(
          new Progress(
              replica.origin(), awaited[shard.id()], replica.clock().copy(), shard.durable()));
    }

    long sequence = latest == null ? 1 : latest.sequence() + 1;
    return new Report(
        shards.get(Shard.SYSTEM).origin(),
        sequence,
        clock.wallMs(),
        folder.isComplete(),
        self.isRetiring(),
        links,
        shards);
  }
}
