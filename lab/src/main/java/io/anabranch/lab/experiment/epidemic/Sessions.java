package io.anabranch.lab.experiment.epidemic;

import io.anabranch.engine.network.PartnerPolicy;
import io.anabranch.engine.network.Partners;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntBinaryOperator;
import java.util.function.IntPredicate;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * The dissertation's model, for groups too large for whole engines: sessions are Poisson and take
 * no time. The product's {@link Partners} choose; the summary and acknowledgement vectors are
 * Golding's, and so is a partner's age, which an engine counts from its own last visit instead.
 * Time is in intervals, the mean gap between the sessions that one member begins.
 */
final class Sessions {
  /** Means over some writes, in intervals. */
  record Times(double toReachAll, double toPurge) {}

  /** Two members that have just met. */
  record Meeting(int caller, int partner) {}

  private static final int MS_PER_INTERVAL = 1000;

  private final int size;
  private final Partners policy;
  private final IntBinaryOperator cost;
  private final RandomGenerator random;
  private final double[][] summaries;
  private final double[][] acknowledgements;
  private final long[] begun;
  private double now;

  Sessions(int size, Partners policy, IntBinaryOperator cost, RandomGenerator random) {
    this.size = size;
    this.policy = policy;
    this.cost = cost;
    this.random = random;
    this.summaries = new double[size][size];
    this.acknowledgements = new double[size][size];
    this.begun = new long[size];
  }

  /** Costs are the distances round a ring. */
  static Sessions onRing(int size, Partners policy, RandomGenerator random) {
    return new Sessions(size, policy, (one, other) -> Cliques.roundRing(one, other, size), random);
  }

  Meeting next() {
    now += random.nextExponential() / size;
    int caller = random.nextInt(size);
    List<PartnerPolicy.Partner> others = new ArrayList<>(size);
    for (int place = 0; place < size; place++) {
      if (place != caller) {
        long ageMs = Math.round(MS_PER_INTERVAL * (now - summaries[caller][place]));
        others.add(new PartnerPolicy.Partner(place, cost.applyAsInt(caller, place), ageMs));
      }
    }
    int partner =
        policy
            .choose(new PartnerPolicy.Choice(caller, size, begun[caller]++, others), random)
            .place();
    for (int side : new int[] {caller, partner}) {
      summaries[side][side] = now;
      acknowledgements[side][side] = least(summaries[side]);
    }
    level(summaries[caller], summaries[partner]);
    level(acknowledgements[caller], acknowledgements[partner]);
    return new Meeting(caller, partner);
  }

  /**
   * One write after another, each at a random member. A first one, which fills the vectors, does
   * not count.
   */
  Times follow(int writes) {
    double toReachAll = 0;
    double toPurge = 0;
    for (int write = 0; write <= writes; write++) {
      int origin = random.nextInt(size);
      double madeAt = now;
      runUntilAll(member -> summaries[member][origin] > madeAt);
      toReachAll += write == 0 ? 0 : now - madeAt;
      runUntilAll(member -> least(acknowledgements[member]) > madeAt);
      toPurge += write == 0 ? 0 : now - madeAt;
    }
    return new Times(toReachAll / writes, toPurge / writes);
  }

  /**
   * By how many writes a random member's copy of one value is behind.
   *
   * @param sessionsPerWrite at each member
   */
  double meanAge(int intervals, int sessionsPerWrite) {
    long[] versions = new long[size];
    long latest = 0;
    long behind = 0;
    for (int session = 0; session < intervals * size; session++) {
      if (random.nextInt(sessionsPerWrite) == 0) {
        versions[random.nextInt(size)] = ++latest;
      }
      Meeting met = next();
      versions[met.caller] = Math.max(versions[met.caller], versions[met.partner]);
      versions[met.partner] = versions[met.caller];
      behind += latest - versions[random.nextInt(size)];
    }
    return (double) behind / intervals / size;
  }

  private void runUntilAll(IntPredicate isDone) {
    BitSet waiting = new BitSet();
    IntStream.range(0, size).filter(isDone.negate()).forEach(waiting::set);
    while (!waiting.isEmpty()) {
      Meeting met = next();
      waiting.set(met.caller, !isDone.test(met.caller));
      waiting.set(met.partner, !isDone.test(met.partner));
    }
  }

  private static double least(double[] vector) {
    double least = vector[0];
    for (double each : vector) {
      least = each < least ? each : least;
    }
    return least;
  }

  private static void level(double[] one, double[] other) {
    for (int i = 0; i < one.length; i++) {
      one[i] = Math.max(one[i], other[i]);
    }
    System.arraycopy(one, 0, other, 0, one.length);
  }
}
