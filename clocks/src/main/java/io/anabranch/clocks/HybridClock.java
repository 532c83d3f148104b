package io.anabranch.clocks;

import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * A hybrid logical clock: readings that follow causality, as Lamport's do, and stay near the wall
 * clock. They never repeat or go back, even if the wall clock does. Safe for any thread.
 */
public final class HybridClock {
  private final LongSupplier wallMs;
  private final long maxLeadMs;
  private HybridTime last;

  /**
   * A clock whose readings are all above {@code last}.
   *
   * @param wallMs such as {@code System::currentTimeMillis}
   * @param maxLead how far another replica's time may be ahead of this wall clock; it bounds how
   *     far one wrong clock can drag the others
   * @param last the latest reading before a restart, or {@link HybridTime#ZERO}
   */
  public HybridClock(LongSupplier wallMs, Duration maxLead, HybridTime last) {
    if (maxLead.isNegative()) {
      throw new IllegalArgumentException("a negative lead: " + maxLead);
    }
    this.wallMs = wallMs;
    this.maxLeadMs = maxLead.toMillis();
    this.last = last;
  }

  /** The time of a local event, or of sending a message. */
  public synchronized HybridTime tick() {
    return advancePast(last, wallMs.getAsLong());
  }

  /**
   * The time of receiving a message, which is above the time of its sending.
   *
   * @throws IllegalArgumentException if that is too far ahead; the clock then stays as it was
   */
  public synchronized HybridTime receive(HybridTime sent) {
    long nowMs = Math.max(0, wallMs.getAsLong());
    if (sent.wallMs() - nowMs > maxLeadMs) {
      throw new IllegalArgumentException(
          "the time is " + (sent.wallMs() - nowMs) + " ms ahead, and the limit is " + maxLeadMs);
    }
    return advancePast(sent.compareTo(last) > 0 ? sent : last, nowMs);
  }

  private HybridTime advancePast(HybridTime floor, long nowMs) {
    if (nowMs > floor.wallMs()) {
      last = new HybridTime(nowMs, 0);
    } else if (floor.counter() == Long.MAX_VALUE) {
      last = new HybridTime(Math.addExact(floor.wallMs(), 1), 0);
    } else {
      last = new HybridTime(floor.wallMs(), floor.counter() + 1);
    }
    return last;
  }
}
