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
final class GrowingSet {
  private static final int REPLICAS = 3;
  private static final int EPOCH_MS = 100;
  private static final int STEP_MS = 10;
  private static final int WRITES_PER_STEP = 100;
  private static final int BYTES_PER_MS = 12_500;
  private static final int COUNTERS = 100;

  /** The time is from the last write until all have it. */
  private record Cost(double bytesPerWrite, long convergeMs) {}

  private GrowingSet() {}

  static void run(Trial trial, Findings findings) {
    List<Integer> sizes = trial.size(List.of(4000, 20_000), List.of(10_000, 30_000, 50_000));
    Table table =
        findings.table(
            "10,000 writes a second at three replicas",
            "workload",
            "writes",
            "form",
            "bytes a write",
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
        table.row("one set", size, form.label(), cost.bytesPerWrite, cost.convergeMs);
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
      table.row(COUNTERS + " counters", 10_000, form.label(), cost.bytesPerWrite, cost.convergeMs);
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
    Cost operations = requireNonNull(large.get(Ship.Form.OPS));
    Cost deltas = requireNonNull(large.get(Ship.Form.DELTAS));
    findings.expect(
        "Deltas do about as well as operations: at most twice the bytes",
        deltas.bytesPerWrite <= 2 * operations.bytesPerWrite,
        deltas.bytesPerWrite,
        " against ",
        operations.bytesPerWrite);
    findings.compare(
        "They converge about as soon: at most two epochs later",
        deltas.convergeMs <= operations.convergeMs + 2 * EPOCH_MS,
        "A node takes one bundle at a time, so the deltas of two peers come one after the other",
        deltas.convergeMs,
        " ms after the last write, against ",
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
      Cost cost = new Cost((double) scope.bytes() / writes, convergeMs);
      Violation.require(
          scope.agrees(), Violation.Kind.CONVERGENCE, () -> "the replicas differ under " + form);
      return cost;
    }
  }
}
