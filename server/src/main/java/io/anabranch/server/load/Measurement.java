package io.anabranch.server.load;

import org.HdrHistogram.Histogram;

/** What one run of requests came to. Latencies are in microseconds. */
public final class Measurement {
  private static final int PRECISION_DIGITS = 3;

  private final Schedule schedule;
  private final Histogram reads = new Histogram(PRECISION_DIGITS);
  private final Histogram writes = new Histogram(PRECISION_DIGITS);
  private long misses;
  private long lastReplyNanos;

  Measurement(Schedule schedule) {
    this.schedule = schedule;
  }

  public long answered() {
    return reads.getTotalCount() + writes.getTotalCount();
  }

  public double perSecond() {
    return answered() * 1e9 / Math.max(1, lastReplyNanos);
  }

  /** The reads that found no value. */
  public long misses() {
    return misses;
  }

  /** The requests of a fixed rate that were due, and still not sent when the time was over. */
  public long unsent() {
    return Math.max(0, (long) (schedule.endNanos() / 1e9 * schedule.perSecond()) - answered());
  }

  public Histogram reads() {
    return withStalls(reads);
  }

  public Histogram writes() {
    return withStalls(writes);
  }

  void record(boolean isRead, boolean found, long dueNanos, long nowNanos) {
    (isRead ? reads : writes).recordValue(Math.max(1, (nowNanos - dueNanos) / 1000));
    misses += isRead && !found ? 1 : 0;
    lastReplyNanos = nowNanos;
  }

  /**
   * Flat out, a stall also stops the sending, and would show in only the few requests that were
   * under way. So those that would have followed at the median pace are counted as having waited
   * too.
   */
  private Histogram withStalls(Histogram latencies) {
    return schedule.isFixed()
        ? latencies
        : latencies.copyCorrectedForCoordinatedOmission(latencies.getValueAtPercentile(50));
  }
}
