package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.transfer.Survey;
import io.anabranch.engine.transfer.Way;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Weighs the ways again for a peer whose streams stay behind. The replay goes on meanwhile, and the
 * peer hears nothing unless a bundle is cheaper.
 */
final class BacklogReview {
  private static final long FIRST_INTERVAL_MS = 1000;
  private static final long LONGEST_INTERVAL_MS = 8000;

  /** Between two surveys of a long backlog, there is a millisecond for so much of it. */
  private static final long SURVEYED_BYTES_PER_MS = 16 << 10;

  /** A backlog that will be gone within so many intervals is left to the replay. */
  private static final long INTERVALS_TO_DRAIN = 2;

  private static final long NOT_BEHIND = Long.MAX_VALUE;

  private final Shard shard;
  private final Limits limits;
  private long intervalMs = FIRST_INTERVAL_MS;
  private long dueAtMs = NOT_BEHIND;
  private long markedAtMs;
  private long markedPosition;
  private @Nullable Survey survey;

  /** What the peer had when a bundle last seemed cheaper. */
  private @Nullable VersionVector heldAtLastChange;

  BacklogReview(Shard shard, Limits limits) {
    this.shard = shard;
    this.limits = limits;
  }

  boolean isSurveying() {
    return survey != null;
  }

  /** No stream is behind. */
  void reset() {
    survey = null;
    dueAtMs = NOT_BEHIND;
    intervalMs = FIRST_INTERVAL_MS;
  }

  /**
   * Notes how far the replay has got, and starts a survey if one is due.
   *
   * @param position where in the log the stream that is furthest behind goes on
   * @param held what the peer has or is sure to get
   */
  void observe(long position, VersionVector held, long nowMs) {
    if (dueAtMs != NOT_BEHIND && nowMs < dueAtMs) {
      return;
    }
    long backlogBytes = shard.log().end() - position;
    if (dueAtMs != NOT_BEHIND && isLong(position, backlogBytes, nowMs) && mayChangeWay(held)) {
      survey = new Survey(shard, held, true, limits);
      intervalMs = Math.min(LONGEST_INTERVAL_MS, 2 * intervalMs);
    }
    markedAtMs = nowMs;
    markedPosition = position;
    dueAtMs =
        nowMs + Math.max(intervalMs, survey == null ? 0 : backlogBytes / SURVEYED_BYTES_PER_MS);
  }

  /** Does a slice of the survey; returns true once it has found a bundle cheaper. */
  boolean findsBundleCheaper() throws IOException {
    Survey running = survey;
    // A survey that throws is over too.
    survey = null;
    if (running == null) {
      return false;
    }
    if (!running.step()) {
      survey = running;
      return false;
    }
    boolean isCheaper = running.cheapest() != Way.REPLAY;
    heldAtLastChange = isCheaper ? running.held() : heldAtLastChange;
    return isCheaper;
  }

  private boolean isLong(long position, long backlogBytes, long nowMs) {
    long bytesPerInterval = (position - markedPosition) * FIRST_INTERVAL_MS / (nowMs - markedAtMs);
    return backlogBytes > Math.max(limits.chunkBytes() / 4, INTERVALS_TO_DRAIN * bytesPerInterval);
  }

  /**
   * The peer must get further between two changes, or a large batch could start over for ever. And
   * what this log lacks of other origins is on its way from other peers, so a bundle would repeat
   * it.
   */
  private boolean mayChangeWay(VersionVector held) {
    return !held.equals(heldAtLastChange) && held.covers(shard.log().floor());
  }
}
