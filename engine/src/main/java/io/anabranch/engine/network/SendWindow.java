package io.anabranch.engine.network;

/**
 * How much data may wait to be sent on one link: about what the link has lately carried in a
 * second. What is queued cannot be taken back, so on a slow link a backlog must wait in the log,
 * where a cheaper way or another source can still replace it.
 */
public final class SendWindow {
  private static final long MIN_BYTES = 64 << 10;
  private static final long INTERVAL_MS = 500;

  private long intervalStartMs;

  // The bytes that had left when the last interval began, and when this one did.
  private long carriedEarlier;
  private long carriedAtStart;

  /** {@code carriedBytes} counts all that has left the queue since the link was opened. */
  public long bytes(long carriedBytes, long nowMs) {
    long elapsedMs = nowMs - intervalStartMs;
    if (elapsedMs >= INTERVAL_MS || elapsedMs < 0) {
      carriedEarlier = elapsedMs < 2 * INTERVAL_MS ? carriedAtStart : carriedBytes;
      carriedAtStart = carriedBytes;
      intervalStartMs = nowMs;
    }
    return Math.max(MIN_BYTES, carriedBytes - carriedEarlier);
  }
}
