package io.anabranch.engine.quorum;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;

/** One request to some replicas of type {@code R}, of which so many must answer. */
public final class Multicast<R> {
  private static final long NEVER = Long.MAX_VALUE;

  private final class Target {
    final R replica;
    final Predictor predictor;
    int tries;
    int failures;
    long sentAtMs;
    long failsAtMs = NEVER;
    long retryAtMs = NEVER;
    boolean answered;

    Target(R replica, Predictor predictor) {
      this.replica = replica;
      this.predictor = predictor;
    }
  }

  private final Strategy strategy;
  private final int needed;
  private final double delayShare;
  private final List<Target> ranked = new ArrayList<>();
  private int reached;
  private int owedWidenings;
  private long widenAtMs = NEVER;

  /**
   * Nothing is sent before {@link #due}.
   *
   * @param delayShare the part of a replica's timeout, from 0 to 1, after which the next is asked
   *     too
   */
  public Multicast(
      Strategy strategy,
      Collection<R> replicas,
      Function<R, Predictor> predictors,
      int needed,
      double delayShare) {
    this.strategy = strategy;
    this.needed = needed;
    this.delayShare = delayShare;
    replicas.forEach(replica -> ranked.add(new Target(replica, predictors.apply(replica))));
    ranked.sort(Comparator.comparingDouble(target -> target.predictor.expectedMs()));
    this.owedWidenings = strategy == Strategy.NAIVE ? ranked.size() : needed;
  }

  /** The replicas to send the request to now. */
  public List<R> due(long nowMs) {
    List<R> due = new ArrayList<>();
    if (isMet()) {
      return due;
    }
    for (Target target : ranked) {
      if (nowMs >= target.failsAtMs) {
        fail(target, nowMs);
      }
      if (nowMs >= target.retryAtMs && !isExhausted()) {
        due.add(send(target, nowMs));
      }
    }
    while (reached < ranked.size() && (owedWidenings > 0 || nowMs >= widenAtMs)) {
      Target next = ranked.get(reached++);
      owedWidenings = Math.max(0, owedWidenings - 1);

      widenAtMs = nowMs + (long) (delayShare * next.predictor.timeoutMs());
      due.add(send(next, nowMs));
    }
    return due;
  }

  /** An answer counts even after its timeout. */
  public void answered(R replica, long nowMs) {
    for (Target target : ranked) {
      if (target.replica.equals(replica) && !target.answered && target.tries > 0) {
        target.answered = true;
        target.failsAtMs = NEVER;
        target.retryAtMs = NEVER;
        if (target.tries == 1) {
          target.predictor.answered((double) (nowMs - target.sentAtMs));
        } else {
          target.predictor.answeredAfterRetry((double) (nowMs - target.sentAtMs));
        }
      }
    }
  }

  /** The request could not be sent to it, or was refused. */
  public void failed(R replica, long nowMs) {
    ranked.stream()
        .filter(target -> target.replica.equals(replica) && target.failsAtMs != NEVER)
        .forEach(target -> fail(target, nowMs));
  }

  public boolean isMet() {
    return ranked.stream().filter(target -> target.answered).count() >= needed;
  }

  /** Whether the strategy has given up. */
  public boolean isExhausted() {
    if (strategy == Strategy.RETRY) {
      return ranked.stream().allMatch(target -> target.answered || target.failures > 0);
    }
    return ranked.stream()
            .filter(target -> target.answered || target.failures < strategy.triesEach)
            .count()
        < needed;
  }

  private R send(Target target, long nowMs) {
    target.tries++;
    target.sentAtMs = nowMs;
    target.failsAtMs = nowMs + target.predictor.timeoutMs();
    target.retryAtMs = NEVER;
    return target.replica;
  }

  private void fail(Target target, long nowMs) {
    target.failures++;
    target.failsAtMs = NEVER;
    target.predictor.failed();
    owedWidenings += strategy == Strategy.RESCHEDULE ? 1 : 0;
    if (target.tries < strategy.triesEach) {
      // At once the first time, and then with doubling waits.
      target.retryAtMs =
          nowMs
              + (target.tries == 1
                  ? 0
                  : target.predictor.timeoutMs() << Math.min(target.tries - 2, 16));
    }
  }
}
