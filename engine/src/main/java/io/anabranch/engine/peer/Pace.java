package io.anabranch.engine.peer;

import io.anabranch.engine.member.Lags;

/**
 * How fast one member takes what this node has, for flow control.
 *
 * @param backlog as it was when the member last got further, which was at {@code atMs}
 * @param wasLevel whether it has been within the bound since it came in touch
 * @param isSent whether the link has been full ever since, so that one large write may be under way
 * @param dotsPerMs what it has lately got, as a moving average
 */
record Pace(Lags.Backlog backlog, long atMs, boolean wasLevel, boolean isSent, double dotsPerMs) {
  /** A member that gets no further for so long is paused or broken, and not slow. */
  private static final long STUCK_MS = 5000;

  private static final long STUCK_WHILE_SENT_MS = 60_000;
  private static final double NEW_WEIGHT = 0.3;

  boolean isStuck(long nowMs) {
    return nowMs - atMs >= (isSent ? STUCK_WHILE_SENT_MS : STUCK_MS);
  }

  Pace next(Lags.Backlog now, boolean isWithinBound, boolean isLinkFull, long nowMs) {
    boolean isLevel = isWithinBound || (wasLevel && !isStuck(nowMs));
    if (deliveredBy(now) == 0 && now.ms() != 0) {
      return new Pace(backlog, atMs, isLevel, isLinkFull && isSent, dotsPerMs);
    }
    double latest = (double) deliveredBy(now) / (nowMs - atMs);
    return new Pace(now, nowMs, isLevel, true, dotsPerMs + NEW_WEIGHT * (latest - dotsPerMs));
  }

  long deliveredBy(Lags.Backlog now) {
    return now.theirDots() - backlog.theirDots();
  }

  long writtenBy(Lags.Backlog now) {
    return now.ownDots() - backlog.ownDots();
  }

  /**
   * Batches arrive in bursts, and one lean round must not be taken for all that the link carries.
   */
  double deliverableBy(Lags.Backlog now, long nowMs) {
    return Math.max((double) deliveredBy(now), dotsPerMs * (nowMs - atMs));
  }

  /**
   * The lag grows by a second a second at most, so what is queued shows an overflow much sooner.
   */
  double queuedMs(Lags.Backlog now, long nowMs) {
    return deliveredBy(now) <= 0
        ? 0
        : (double) (now.ownDots() - now.theirDots()) * (nowMs - atMs) / deliverableBy(now, nowMs);
  }
}
