package io.anabranch.lab.experiment.group;

import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Trial;
import java.util.List;

/** The evaluations of group anti-entropy and of Swift. */
public final class GroupSync implements Experiment {
  @Override
  public String name() {
    return "group-sync";
  }

  @Override
  public String summary() {
    return "Bytes and consistency against the write ratio, and catching up in parallel";
  }

  @Override
  public List<String> sources() {
    return List.of(
        "Herrmann, Group Anti-Entropy: Achieving Eventual Consistency in Mobile Service Environments",
        "Zhao and Schulzrinne, A Flexible and Efficient Protocol for Multi-Scope Service Registry Replication");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    WriteRatios.run(trial, findings);
    ParallelCatchUp.run(trial, findings);
  }
}
