package io.anabranch.engine.relay;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.host.Limits;

/**
 * Bounds what one connection has under way at holders and quorums. Their replies arrive whether or
 * not the client reads, so the number of reads follows the size of the latest replies.
 */
public final class PipelineWindow {
  private static final int MAX_REQUESTS = 1024;

  /** A holder with a small heap must have room for this much too. */
  private static final long MAX_REQUEST_BYTES = 1 << 20;

  /** While the size of replies is not known, so many reads go ahead for so long. */
  private static final int PROBING_READS = 4;

  private static final long PROBE_MS = 100;
  private static final long FORGET_AFTER_MS = 1000;
  private static final double DECAY = 0.95;

  private final Clock clock;
  private final long maxRequestBytes;
  private final long maxReplyBytes;
  private int reads;

  /** The size of the largest recent reply to a read; 0 if that is not known. */
  private double replyBytes;

  /** When the first of the present reads began, or else when the last read ended. */
  private long changedAtMs;

  public PipelineWindow(Limits limits, Clock clock) {
    this.clock = clock;
    this.maxRequestBytes = Math.min(MAX_REQUEST_BYTES, limits.clientBytes() / 64);
    this.maxReplyBytes = limits.clientBytes() / 16;
  }

  /** Whether the next request must wait, beside so many that have no reply yet. */
  public boolean isFull(int requests, long requestBytes) {
    return requests > 0
        && (requests >= MAX_REQUESTS
            || requestBytes >= maxRequestBytes
            || reads * replyBytes > maxReplyBytes
            || (replyBytes == 0
                && reads >= PROBING_READS
                && clock.monotonicMs() - changedAtMs < PROBE_MS));
  }

  public void readBegun() {
    if (reads++ == 0) {
      long nowMs = clock.monotonicMs();
      replyBytes = nowMs - changedAtMs > FORGET_AFTER_MS ? 0 : replyBytes;
      changedAtMs = nowMs;
    }
  }

  /** {@code bytes} is the size of its reply, or 0 if it was withdrawn. */
  public void readEnded(int bytes) {
    replyBytes = Math.max(bytes, DECAY * replyBytes);
    if (--reads == 0) {
      changedAtMs = clock.monotonicMs();
    }
  }
}
