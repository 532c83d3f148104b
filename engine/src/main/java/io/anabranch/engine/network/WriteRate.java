package io.anabranch.engine.network;

/**
 * How many writes a second this node lets in under flow control (van Renesse and others, 2008). The
 * rate is multiplied until replication first falls behind, since nothing says what order of size it
 * has. From then on it rises by steps and falls by a factor.
 */
public final class WriteRate {
  public static final long ROUND_MS = 500;

  private static final double FIRST = 200;
  private static final double LEAST = 1;

  /** A node that is idle keeps this much, to begin with. */
  private static final double KEPT = 20;

  private static final double DECREASE = 0.75;
  private static final double STEP = 0.025;

  /** One round's measure of what is carried may be far too low. */
  private static final double MAX_FALL = 4;

  /** After so many rounds without a backlog, the link may have got faster. */
  private static final int CALM_ROUNDS_BEFORE_SEARCH = 60;

  /** It may also be nearly full, and doubling would flood it before the lag shows. */
  private static final double SEARCH_STEP = 0.125;

  /** Writes may use what was not used this long ago, since waiting ones wake only once a tick. */
  private static final double CREDIT_MS = 100;

  private double allowed = FIRST;
  private double desired;
  private double taken;
  private double step;
  private long calmRounds;
  private long turns;
  private double servedTurns;
  private long servedAtMs = Long.MIN_VALUE / 2;
  private boolean isStopped;
  private long admitted;
  private long delayed;
  private boolean heldSome;

  public double allowed() {
    return allowed;
  }

  /** What its writers would take, as far as that shows. */
  public double desired() {
    return desired;
  }

  /** The writes that have had to wait. */
  public long delayed() {
    return delayed;
  }

  /** Takes a write's turn, and returns its number. */
  public long reserve(long nowMs) {
    boolean waits = !hasCome(turns + 1, nowMs);
    admitted++;
    heldSome |= waits;
    delayed += waits ? 1 : 0;
    return ++turns;
  }

  /** Turns come in their order, at the rate of the moment. */
  public boolean hasCome(long turn, long nowMs) {
    serveUntil(nowMs);
    return servedTurns >= turn;
  }

  /** Lets no write in for now, since even the least rate is too much for large ones. */
  public void setStopped(boolean stopped, long nowMs) {
    serveUntil(nowMs);
    isStopped = stopped;
  }

  /** Ends a round; call it before the verdict on that round. */
  public void measure(long elapsedMs) {
    taken = admitted * 1000.0 / elapsedMs;
    desired = heldSome ? 2 * allowed : taken;
    admitted = 0;
    heldSome = servedTurns < turns;
  }

  /**
   * Replication keeps up. A rate that is not used is not raised.
   *
   * @param isCalm whether nothing queues at all; if something does, the link is about full
   */
  public void increase(boolean isCalm) {
    calmRounds = isCalm ? calmRounds + 1 : 0;

    if (desired <= allowed / 2) {
      return;
    }
    if (step == 0) {
      allowed += isCalm ? allowed : allowed * STEP;
    } else {
      allowed +=
          calmRounds < CALM_ROUNDS_BEFORE_SEARCH ? step : Math.max(step, allowed * SEARCH_STEP);
    }
  }

  /**
   * Replication is behind.
   *
   * @param carried what it delivered, over what was written
   * @param isFarBehind whether the backlog is to shrink quickly
   */
  public void decrease(double carried, boolean isFarBehind) {
    // From what was taken, not what was allowed: a rate that nobody used says nothing of the link.
    double bearable = taken * carried;
    calmRounds = 0;
    double next = Math.max(LEAST, bearable * (isFarBehind ? DECREASE * DECREASE : DECREASE));
    if (taken > 0 && !isStopped && next < allowed) {
      allowed = Math.max(next, allowed / MAX_FALL);
      step = Math.max(LEAST / 5, allowed / DECREASE * STEP);
    }
  }

  /** What held the rate down is gone. */
  public void searchAgain() {
    allowed = Math.max(allowed, FIRST);
    step = 0;
  }

  /**
   * Shares the sum of two nodes' rates anew: evenly, but for what one of them has no use for.
   * Returns what the other is to {@link #accept}. Neither gains over a quarter at once, since their
   * links may differ.
   */
  public double shareWith(double theirDesired, double theirAllowed) {
    double sum = allowed + theirAllowed;
    double fair =
        desired + theirDesired <= sum
            ? desired + (sum - desired - theirDesired) / 2
            : Math.min(desired, Math.max(sum / 2, sum - theirDesired));
    double gain = Math.max(-theirAllowed / 4, Math.min(allowed / 4, fair - allowed));
    gain =
        Math.max(-spareOf(allowed, desired), Math.min(spareOf(theirAllowed, theirDesired), gain));
    accept(gain);
    return -gain;
  }

  public void accept(double gain) {
    allowed = Math.max(LEAST, allowed + gain);
  }

  private void serveUntil(long nowMs) {
    double earned = isStopped ? 0 : allowed * (nowMs - servedAtMs) / 1000;
    servedTurns =
        Math.min(turns + (isStopped ? 0 : 1 + allowed * CREDIT_MS / 1000), servedTurns + earned);
    servedAtMs = nowMs;
  }

  private static double spareOf(double allowed, double desired) {
    return Math.max(0, Math.min(allowed / 4, desired > allowed / 2 ? allowed : allowed - KEPT));
  }
}
