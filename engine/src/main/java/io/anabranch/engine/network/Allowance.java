package io.anabranch.engine.network;

/** What one link may send under its limit. A message is never cut up, so it may run into debt. */
public final class Allowance {
  /** Stands for a demand without end. */
  public static final long ALL = 1L << 50;

  private static final double BURST_SECONDS = 0.25;

  /** A backlog waits for this much, so that it goes in pieces that are worth compressing. */
  private static final double PIECE_SECONDS = 0.1;

  /** Less would be mostly headers. */
  private static final long MIN_SHARE_BYTES = 256;

  private long bytesPerSecond;
  private double bytes;
  private double overheadBytes;
  private long filledAtMs;
  private long sentBytes;
  private boolean wasShort;

  /** 0 for no limit. */
  public long bytesPerSecond() {
    return bytesPerSecond;
  }

  public boolean isLimited() {
    return bytesPerSecond != 0;
  }

  public void setRate(long rate, long nowMs) {
    fill(nowMs);
    bytes = isLimited() ? bytes : 0;
    bytesPerSecond = rate;
  }

  public void fill(long nowMs) {
    double earned = bytesPerSecond * (nowMs - filledAtMs) / 1000.0;
    bytes = Math.min(BURST_SECONDS * bytesPerSecond, bytes + earned);
    overheadBytes = Math.min(BURST_SECONDS * bytesPerSecond, overheadBytes + earned / 2);
    filledAtMs = nowMs;
  }

  /** Whether it may send so much without debt. */
  public boolean has(long count) {
    return !isLimited() || bytes >= count;
  }

  /** What each of so many backlogs may send now, under a limit. */
  public long shareOf(int backlogs) {
    boolean isShort = bytes < PIECE_SECONDS * bytesPerSecond;
    wasShort |= isShort;
    return isShort ? 0 : Math.max(MIN_SHARE_BYTES, (long) bytes / backlogs);
  }

  public void spend(long count) {
    sentBytes += count;
    bytes -= count;
  }

  /** For what cannot wait. It takes half the rate at most, so that it never stops replication. */
  public void spendOnOverhead(long count) {
    double charged = Math.min((double) count, overheadBytes);
    sentBytes += count;
    overheadBytes -= charged;
    bytes -= charged;
  }

  /** The bytes a second that the link could have used since the last call. */
  public long takeDemand(long elapsedMs) {
    long demand = wasShort ? ALL : sentBytes * 1000 / Math.max(1, elapsedMs);
    sentBytes = 0;
    wasShort = false;
    return demand;
  }
}
