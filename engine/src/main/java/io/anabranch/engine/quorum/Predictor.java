package io.anabranch.engine.quorum;

/** How fast and how surely one replica answers, as moving averages. */
public final class Predictor {
  private static final double OLD_WEIGHT = 0.95;

  /** The 95th percentile of an exponential distribution, over its mean. */
  private static final double TIMEOUT_FACTOR = -Math.log(0.05);

  private static final long MIN_TIMEOUT_MS = 40;

  private double latencyMs;
  private double failureRate;
  private boolean measured;

  /** The guess holds until the first answer. */
  public Predictor(double guessMs) {
    this.latencyMs = guessMs;
  }

  public void answered(double afterMs) {
    latencyMs = measured ? OLD_WEIGHT * latencyMs + (1 - OLD_WEIGHT) * afterMs : afterMs;
    failureRate *= OLD_WEIGHT;
    measured = true;
  }

  /**
   * Nothing says which try it answers. Timed from the first, loss would drive the timeout up
   * without end; so it is timed from the last, and may only raise it.
   */
  public void answeredAfterRetry(double afterMs) {
    answered(Math.max(afterMs, latencyMs));
  }

  public void failed() {
    failureRate = OLD_WEIGHT * failureRate + (1 - OLD_WEIGHT);
  }

  /** After this, a request counts as failed. */
  public long timeoutMs() {
    return Math.max(MIN_TIMEOUT_MS, (long) Math.ceil(TIMEOUT_FACTOR * latencyMs));
  }

  /** The expected time until an answer or a timeout; replicas are asked in this order. */
  public double expectedMs() {
    return failureRate * timeoutMs() + (1 - failureRate) * latencyMs;
  }
}
