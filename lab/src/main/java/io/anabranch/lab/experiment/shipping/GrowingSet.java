package io.anabranch.lab.experiment.shipping;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.scope.Ship;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import io.anabranch.lab.simulation.Violation;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

/**
 * ChiaVe's sixth figure: three replicas add to one set, and ship every 100 ms. Computing takes no
 * simulated time, so what a form costs shows in its bytes, and in the time that they take at 100
 * Mbit/s.
 */
public final class GrowingSet {
  private static final int REPLICAS = 3;
  private static final int EPOCH_MS = 100;
  private static final int STEP_MS = 10;
  private static final int WRITES_PER_STEP = 100;
  private static final int BYTES_PER_MS = 12_500;
  private static final int COUNTERS = 100;

  /** The times are from a write until all have it: the mean, and that of the last. */
  private record Cost(double bytesPerWrite, double meanDelayMs, long convergeMs) {}

  private GrowingSet() {}

  public static void run(Trial trial, Findings findings) {
    List<Integer> sizes = trial.size(List.of(4000, 20_000), List.of(10_000, 30_000, 50_000));
    Table table =
        findings.table(
            "10,000 writes a second at three replicas",
            "workload",
            "writes",
            "form",
            "bytes a write",
            "mean delay, ms",
            "converged after, ms");
    Plot plot =
        findings.plot("Adding to one set", Axis.linear("members"), Axis.log("bytes for each"));
    Map<Ship.Form, Cost> small = new EnumMap<>(Ship.Form.class);
    Map<Ship.Form, Cost> large = new EnumMap<>(Ship.Form.class);
    for (int size : sizes) {
      for (Ship.Form form : Ship.Form.values()) {
        Cost cost =
            measure(
                trial,
                form,
                size,
                rig -> List.of("SADD", Shipped.PREFIX + "set", rig.randomText(16)));
        small.putIfAbsent(form, cost);
        large.put(form, cost);
        table.row(
            "one set", size, form.label(), cost.bytesPerWrite, cost.meanDelayMs, cost.convergeMs);
        plot.add(form.label(), size, cost.bytesPerWrite);
      }
    }
    for (Ship.Form form : Ship.Form.values()) {
      Cost cost =
          measure(
              trial,
              form,
              10_000,
              rig -> List.of("INCR", Shipped.PREFIX + rig.timeline().random().nextInt(COUNTERS)));
      table.row(
          COUNTERS + " counters",
          10_000,
          form.label(),
          cost.bytesPerWrite,
          cost.meanDelayMs,
          cost.convergeMs);
    }
    ToDoubleFunction<Ship.Form> growth =
        form ->
            requireNonNull(large.get(form)).bytesPerWrite
                / requireNonNull(small.get(form)).bytesPerWrite;
    findings.expect(
        "Only states degrade as the set grows fivefold: their bytes for each write more than double, and the others' stay within 25%",
        growth.applyAsDouble(Ship.Form.STATES) > 2
            && growth.applyAsDouble(Ship.Form.OPS) < 1.25
            && growth.applyAsDouble(Ship.Form.DELTAS) < 1.25,
        "states ",
        growth.applyAsDouble(Ship.Form.STATES),
        " times, operations ",
        growth.applyAsDouble(Ship.Form.OPS),
        " and deltas ",
        growth.applyAsDouble(Ship.Form.DELTAS));
    judgeDeltas(
        sizes.get(sizes.size() - 1),
        requireNonNull(large.get(Ship.Form.DELTAS)),
        requireNonNull(large.get(Ship.Form.OPS)),
        findings);
  }

  private static void judgeDeltas(int writes, Cost deltas, Cost operations, Findings findings) {
    findings.expect(
        "Deltas do about as well as operations: at most twice the bytes",
        deltas.bytesPerWrite <= 2 * operations.bytesPerWrite,
        deltas.bytesPerWrite,
        " against ",
        operations.bytesPerWrite);
    long writingMs = (long) writes / WRITES_PER_STEP * STEP_MS;
    findings.expect(
        "Timed as in the paper, from the first write, they converge within 25% of operations",
        writingMs + deltas.convergeMs <= 1.25 * (writingMs + operations.convergeMs),
        writingMs + deltas.convergeMs,
        " ms against ",
        writingMs + operations.convergeMs);
    findings.compare(
        "Each write arrives about as soon too: at most two epochs later",
        deltas.convergeMs <= operations.convergeMs + 2 * EPOCH_MS
            && deltas.meanDelayMs <= operations.meanDelayMs + 2 * EPOCH_MS,
        "A bundle is made, spooled, synced and merged over several ticks, and a node takes one at a time, so the deltas of two peers come in turn",
        deltas.meanDelayMs,
        " ms on average against ",
        operations.meanDelayMs,
        ", and for the last ",
        deltas.convergeMs,
        " against ",
        operations.convergeMs);
  }

  private static Cost measure(
      Trial trial, Ship.Form form, int writes, Function<Rig, List<String>> write) {
    try (Rig rig = new Rig(trial.seed())) {
      List<Node> nodes = rig.grow(REPLICAS);
      rig.network().setBytesPerMs(BYTES_PER_MS);
      Shipped scope = new Shipped(rig, form, EPOCH_MS);
      for (int step = 0; step < writes / WRITES_PER_STEP; step++) {
        rig.timeline().run(STEP_MS);
        rig.pipeline(
            nodes.get(step % REPLICAS),
            Stream.generate(() -> write.apply(rig)).limit(WRITES_PER_STEP).toList());
      }
      long convergeMs = scope.convergeMs();
      Cost cost = new Cost((double) scope.bytes() / writes, scope.meanDelayMs(), convergeMs);
      Violation.require(
          scope.agrees(), Violation.Kind.CONVERGENCE, () -> "the replicas differ under " + form);
      return cost;
    }
  }
}
