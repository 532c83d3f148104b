package io.anabranch.engine.gossip;

/**
 * Suspects a member by how unusual its silence is, given the gaps between its past signs of life
 * (Hayashibara and others, 2004). So a jittery link earns more patience than a steady one.
 */
public final class Accrual {

  private static final double MAX_LEVEL = 99;
  private static final double NEW_WEIGHT = 1.0 / 32;

  /**
   * It suspects where {@link #level} reaches 8: a silence this long has a chance of one in 10^8.
   */
  private static final double DEVIATIONS = 5.226;

  private final long beatMs;
  private final long minPatienceMs;
  private final long maxPatienceMs;
  private double meanMs;
  private double variance;
  private long patienceMs;
  private long heardAtMs;
  private long sampledAtMs;
  private long longestGapMs;

  /** {@code beatMs} is how often a member is heard when all is well and idle. */
  public Accrual(long beatMs, long minPatienceMs, long maxPatienceMs, long nowMs) {
    this.beatMs = beatMs;
    this.minPatienceMs = minPatienceMs;
    this.maxPatienceMs = maxPatienceMs;
    this.meanMs = (double) beatMs;
    this.patienceMs = minPatienceMs;
    this.heardAtMs = nowMs;
    this.sampledAtMs = nowMs;
  }

  public void heard(long nowMs) {
    longestGapMs = Math.max(longestGapMs, nowMs - heardAtMs);
    heardAtMs = nowMs;
    if (nowMs - sampledAtMs < beatMs / 2) {
      return;
    }
    // A busy spell says nothing of idle gaps, and one outage must not buy endless patience.
    double error = Math.max(beatMs, Math.min(longestGapMs, patienceMs)) - meanMs;
    meanMs += NEW_WEIGHT * error;
    variance = (1 - NEW_WEIGHT) * (variance + NEW_WEIGHT * error * error);
    long unusualMs = (long) (meanMs + DEVIATIONS * Math.sqrt(variance));
    patienceMs = Math.max(minPatienceMs, Math.min(maxPatienceMs, unusualMs));
    sampledAtMs = nowMs;
    longestGapMs = 0;
  }

  public long silentMs(long nowMs) {
    return nowMs - heardAtMs;
  }

  public boolean isSuspected(long nowMs) {
    return silentMs(nowMs) >= patienceMs;
  }

  /** Minus the decimal logarithm of the chance that a live member is silent for so long. */
  public double level(long nowMs) {
    double z = DEVIATIONS * (silentMs(nowMs) - meanMs) / Math.max(1, patienceMs - meanMs);
    // A logistic curve stands in for the normal distribution's tail.
    double odds = StrictMath.exp(z * (1.5976 + 0.070566 * z * z));
    return Math.min(MAX_LEVEL, StrictMath.log10(1 + odds));
  }
}
