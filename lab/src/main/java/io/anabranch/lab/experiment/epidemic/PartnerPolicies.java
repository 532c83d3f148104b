package io.anabranch.lab.experiment.epidemic;

import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Trial;
import java.util.List;

/** The four evaluations in chapter 7 of Golding's dissertation. */
public final class PartnerPolicies implements Experiment {
  /** Idle ticks are most of the cost, and intervals here are seconds. */
  static final int TICK_MS = 100;

  @Override
  public String name() {
    return "partners";
  }

  @Override
  public String summary() {
    return "Spread, purging, traffic, staleness and views under each partner policy";
  }

  @Override
  public List<String> sources() {
    return List.of("Golding, Weak-Consistency Group Communication and Membership (1992)");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    ModelSpread.run(trial, findings);
    EngineSpread.run(trial, findings);
    BackboneTraffic.run(trial, findings);
    Views.run(trial, findings);
  }
}
