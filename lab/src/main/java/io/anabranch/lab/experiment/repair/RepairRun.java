package io.anabranch.lab.experiment.repair;

import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;

/**
 * Steady updates of random keys, while each replica starts an exchange with a random peer once an
 * interval. Afterwards the exchanges go on until every write is everywhere.
 */
record RepairRun(int keys, int updatesPerSecond, int intervalMs, int durationMs) {
  private static final int STEP_MS = 20;
  private static final int MOST_EXTRA_INTERVALS = 50;

  /** The delays are from a write until another replica has it, to within a step. */
  record Cost(
      double bytesPerUpdate, long metadataBytes, double meanDelayMs, long worstPercentileMs) {}

  private record Travelling(long sinceMs, int target, IntPredicate hasArrived) {}

  Cost measure(ReplicaGroup group, SplittableRandom random) {
    List<Travelling> travelling = new ArrayList<>();
    List<Long> delays = new ArrayList<>();
    long bytesBefore = group.bytesSent();
    long updates = 0;
    long exchanges = 0;
    for (long nowMs = 0; nowMs < durationMs || !travelling.isEmpty(); nowMs += STEP_MS) {
      Violation.require(
          nowMs < durationMs + (long) MOST_EXTRA_INTERVALS * intervalMs,
          Violation.Kind.CONVERGENCE,
          () -> travelling.size() + " copies never arrived");
      for (; updates < Math.min(nowMs, durationMs) * updatesPerSecond / 1000; updates++) {
        int replica = random.nextInt(ReplicaGroup.SIZE);
        IntPredicate hasArrived = group.write(replica, random.nextInt(keys));
        for (int step = 1; step < ReplicaGroup.SIZE; step++) {
          travelling.add(new Travelling(nowMs, (replica + step) % ReplicaGroup.SIZE, hasArrived));
        }
      }
      for (; exchanges < nowMs * ReplicaGroup.SIZE / intervalMs; exchanges++) {
        int replica = (int) (exchanges % ReplicaGroup.SIZE);
        group.exchange(
            replica, (replica + random.nextInt(1, ReplicaGroup.SIZE)) % ReplicaGroup.SIZE);
      }
      group.pass(STEP_MS);
      long endMs = nowMs + STEP_MS;
      travelling.removeIf(
          copy -> copy.hasArrived.test(copy.target) && delays.add(endMs - copy.sinceMs));
    }
    Collections.sort(delays);
    return new Cost(
        (double) (group.bytesSent() - bytesBefore) / (double) updates,
        group.metadataBytes(),
        delays.stream().mapToLong(Long::longValue).average().orElseThrow(),
        delays.get(delays.size() * 99 / 100));
  }
}
