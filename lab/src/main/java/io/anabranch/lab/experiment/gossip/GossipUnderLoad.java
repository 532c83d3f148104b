package io.anabranch.lab.experiment.gossip;

import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Trial;
import java.util.List;

/** The two evaluations of the Scuttlebutt paper. */
public final class GossipUnderLoad implements Experiment {
  @Override
  public String name() {
    return "scuttlebutt";
  }

  @Override
  public String summary() {
    return "Staleness of four orders under overload, and flow control when the cap is halved";
  }

  @Override
  public List<String> sources() {
    return List.of(
        "van Renesse and others, Efficient Reconciliation and Flow Control for Anti-Entropy Protocols (2008)");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    Overload.run(trial, findings);
    HalvedCap.run(trial, findings);
  }
}
