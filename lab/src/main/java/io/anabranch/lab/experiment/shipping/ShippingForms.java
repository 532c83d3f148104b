package io.anabranch.lab.experiment.shipping;

import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Trial;
import java.util.List;

/** The evaluations of ChiaVe, Chevrotain and the sharded set. */
public final class ShippingForms implements Experiment {
  @Override
  public String name() {
    return "shipping";
  }

  @Override
  public String summary() {
    return "Operations, deltas and states; a workload of sets; merging a spread set";
  }

  @Override
  public List<String> sources() {
    return List.of(
        "Chaves, ChiaVe: A Flexible CRDT-Based Key-Value Store",
        "Avreline, Chevrotain: A Conflict-free Replicated Data Type Key-Value Store",
        "Deftu, Design and Implementation of a Scalable Conflict-free Replicated Set Data Type (2012)");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    GrowingSet.run(trial, findings);
    KeysOfSets.run(trial, findings);
    SpreadSetMerge.run(trial, findings);
  }
}
