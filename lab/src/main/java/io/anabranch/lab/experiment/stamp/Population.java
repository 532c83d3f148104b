package io.anabranch.lab.experiment.stamp;

import io.anabranch.clocks.ForkingClock;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.UnaryOperator;

/** Replicas that descend from one seed, under the thesis's loads. */
final class Population<C extends ForkingClock<C>> {
  private final List<C> clocks = new ArrayList<>();
  private final SplittableRandom random;

  /** The seed is forked evenly. */
  Population(C seed, int size, SplittableRandom random) {
    this.random = random;
    clocks.add(seed);
    while (clocks.size() < size) {
      fork(0);
    }
  }

  /** Replicas come and go: one forks, one records an event, and two join. */
  void churn() {
    fork(any());
    record(any());
    C gone = clocks.remove(any());
    int heir = any();
    clocks.set(heir, clocks.get(heir).join(gone));
  }

  /**
   * A fixed group: one records an event, and one sends a message, which is an event at both ends.
   */
  void converse(UnaryOperator<C> peek) {
    record(any());
    int sender = any();
    int receiver = any();
    record(sender);
    clocks.set(receiver, clocks.get(receiver).join(peek.apply(clocks.get(sender))).event());
  }

  /** The same where a message is no event. */
  void converseQuietly(UnaryOperator<C> peek) {
    record(any());
    C message = peek.apply(clocks.get(any()));
    int receiver = any();
    clocks.set(receiver, clocks.get(receiver).join(message));
  }

  /** One records an event, and both learn all that the other knows. */
  void sync(int one, int other) {
    ForkingClock.Pair<C> pair = clocks.get(one).event().sync(clocks.get(other));
    clocks.set(one, pair.left());
    clocks.set(other, pair.right());
  }

  double meanBytes() {
    return clocks.stream().mapToInt(clock -> clock.encode().length).average().orElseThrow();
  }

  private void fork(int index) {
    ForkingClock.Pair<C> pair = clocks.remove(index).fork();
    clocks.add(pair.left());
    clocks.add(pair.right());
  }

  private void record(int index) {
    clocks.set(index, clocks.get(index).event());
  }

  private int any() {
    return random.nextInt(clocks.size());
  }
}
