package io.anabranch.engine.storage;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.store.Capture;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Takes one shard's snapshots, a step at a time, while the node goes on serving. */
public final class Snapshots {
  private static final long RETRY_AFTER_MS = 30_000;
  private static final int STEP_BYTES = 1 << 20;
  private static final int SCAN_SPAN = 8;

  /** A snapshot that is under way. */
  private static final class Attempt {
    final DiskFile file;
    final BundleWriter writer;
    final Capture capture;
    final VersionVector clock;
    final long logEnd;
    boolean written;
    boolean synced;

    Attempt(DiskFile file, Shard shard, ClusterId cluster) {
      this.file = file;
      this.clock = shard.replica().clock().copy();
      this.logEnd = shard.log().end();
      this.writer = new BundleWriter(file, cluster, shard.id(), clock);
      this.capture = shard.replica().store().capture(clock, writer);
    }
  }

  private final Shard shard;
  private final Host host;
  private final Limits limits;
  private final Runnable requestLogSync;
  private final String name;
  private @Nullable Attempt attempt;
  private boolean requested;
  private long coveredLogEnd;
  private long notBeforeMs = Long.MIN_VALUE;
  private long lastSavedMs;
  private long attemptsEnded;
  private @Nullable String lastFailure;

  Snapshots(Shard shard, Host host, Limits limits, Runnable requestLogSync) {
    this.shard = shard;
    this.host = host;
    this.limits = limits;
    this.requestLogSync = requestLogSync;
    this.name = fileName(shard.id());
    this.lastSavedMs = host.clock().wallMs();
  }

  static String fileName(int shard) {
    return "shard-" + shard + ".snapshot";
  }

  /**
   * Asks for a snapshot of no earlier than now; returns the {@link #attemptsEnded} that includes
   * it.
   */
  public long request() {
    requested = true;
    return attemptsEnded + (attempt == null ? 1 : 2);
  }

  public long attemptsEnded() {
    return attemptsEnded;
  }

  public boolean isRunning() {
    return attempt != null;
  }

  /** When the last snapshot was completed, or else when the node started. */
  public long lastSavedMs() {
    return lastSavedMs;
  }

  /** Why the last attempt failed, or null if it did not. */
  public @Nullable String lastFailure() {
    return lastFailure;
  }

  void recovered(long replayedBytes) {
    coveredLogEnd = shard.log().end() - replayedBytes;
  }

  /** Called right after a commit; returns whether another step should follow soon. */
  boolean step(ClusterId cluster) {
    try {
      if (attempt == null && (requested || isDue())) {
        requested = false;
        attempt = new Attempt(host.disk().create(name + FileKind.UNFINISHED), shard, cluster);
      }
      return attempt != null && advance(attempt);
    } catch (IOException problem) {
      fail(problem);
      return false;
    }
  }

  /** Drops the snapshot that is under way, if there is one. */
  void abandon() {
    if (attempt != null) {
      shard.replica().store().release(attempt.capture);
      attempt.file.close();
      attempt = null;
      try {
        host.disk().delete(name + FileKind.UNFINISHED);
      } catch (IOException problem) {
        host.events().warn("Could not delete an unfinished snapshot: " + problem.getMessage());
      }
    }
  }

  /** Due once replaying the log would take clearly longer than loading a snapshot. */
  private boolean isDue() {
    long threshold = Math.max(limits.snapshotAfterBytes(), 2 * shard.replica().store().usedBytes());
    return shard.log().end() - coveredLogEnd >= threshold
        && host.clock().monotonicMs() >= notBeforeMs;
  }

  private boolean advance(Attempt current) throws IOException {
    if (!current.written) {
      current.writer.checkWritten();
      if (captureSome(current)) {
        return true;
      }
      shard.replica().store().release(current.capture);
      current.writer.finish();
      current.written = true;
      requestLogSync.run();
      host.disk().syncInBackground(List.of(current.file), problem -> synced(current, problem));
    } else if (current.synced && shard.durable().covers(current.clock)) {
      // Peers replay from the log, so it must never hold less than the snapshot.
      host.disk().rename(name + FileKind.UNFINISHED, name);
      host.disk().syncFolder();
      current.file.close();
      attempt = null;
      coveredLogEnd = current.logEnd;
      lastSavedMs = host.clock().wallMs();
      lastFailure = null;
      attemptsEnded++;
    } else if (current.synced) {
      requestLogSync.run();
    }
    return false;
  }

  /** Stops by slots or by bytes, whichever comes first; returns whether there is more. */
  private boolean captureSome(Attempt current) {
    long endBytes = current.writer.size() + STEP_BYTES;
    boolean more = true;
    for (int left = limits.snapshotSpan();
        more && left > 0 && current.writer.size() < endBytes;
        left -= SCAN_SPAN) {
      more = current.capture.step(Math.min(left, SCAN_SPAN));
    }
    return more;
  }

  private void synced(Attempt current, @Nullable IOException problem) {
    current.synced = problem == null;
    if (problem != null && current.equals(attempt)) {
      fail(problem);
    }
  }

  private void fail(IOException problem) {
    abandon();
    attemptsEnded++;
    lastFailure = String.valueOf(problem.getMessage());
    notBeforeMs = host.clock().monotonicMs() + RETRY_AFTER_MS;
    host.events().warn("A snapshot failed, and no data is lost: " + lastFailure);
  }
}
