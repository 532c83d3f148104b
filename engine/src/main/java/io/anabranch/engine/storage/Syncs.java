package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Fsync;
import io.anabranch.engine.host.Host;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Forces the logs to disk in the background, one round at a time. */
final class Syncs {
  /** How far a shard had got when a round began. */
  private record Reach(Shard shard, VersionVector clock, long position) {}

  private final Shelf shelf;
  private final Host host;
  private final Fsync policy;
  private final DiskHealth health;
  private final Runnable afterRound;

  /** No shard counts as durable after a start until a first round has run. */
  private boolean requested = true;

  private boolean running;
  private long lastStartMs;

  Syncs(Shelf shelf, Host host, Fsync policy, DiskHealth health, Runnable afterRound) {
    this.shelf = shelf;
    this.host = host;
    this.policy = policy;
    this.health = health;
    this.afterRound = afterRound;
  }

  void request() {
    requested = true;
  }

  boolean isRunning() {
    return running;
  }

  /** Syncs a committed shard before it returns, and says whether that succeeded. */
  boolean syncNow(Shard shard) {
    try {
      if (!shard.isDurable()) {
        shard.log().sync();
        shard.synced(shard.replica().clock().copy(), shard.log().end());
      }
      return true;
    } catch (IOException problem) {
      health.failed(problem);
      return false;
    }
  }

  /** Called right after a commit. */
  void startIfDue() {
    if (running || health.refusal() != null) {
      return;
    }
    long nowMs = host.clock().monotonicMs();
    if (!requested && nowMs - lastStartMs < policy.intervalMs()) {
      return;
    }
    requested = false;
    lastStartMs = nowMs;
    List<Shard> shards = shelf.all();
    if (shards.stream().allMatch(Shard::isDurable)) {
      afterRound.run();
      return;
    }
    running = true;
    long failuresBefore = health.failures();
    List<Reach> reached =
        shards.stream()
            .map(shard -> new Reach(shard, shard.replica().clock().copy(), shard.log().end()))
            .toList();
    List<DiskFile> files = new ArrayList<>();
    try {
      for (Shard shard : shards) {
        shard.log().repair();
        if (!shard.log().isSynced()) {
          files.add(shard.log().activeFile());
        }
      }
    } catch (IOException problem) {
      finish(reached, failuresBefore, problem);
      return;
    }
    host.disk().syncInBackground(files, problem -> finish(reached, failuresBefore, problem));
  }

  private void finish(List<Reach> reached, long failuresBefore, @Nullable IOException problem) {
    running = false;
    if (problem != null) {
      shelf.all().forEach(shard -> shard.log().syncFailed());
      health.failed(problem);
    }
    // After any failure, only a round that began later says what is on the disk.
    if (health.failures() != failuresBefore) {
      requested = true;
      return;
    }
    reached.forEach(reach -> reach.shard.synced(reach.clock, reach.position));
    afterRound.run();
  }
}
