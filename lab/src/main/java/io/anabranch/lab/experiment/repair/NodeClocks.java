package io.anabranch.lab.experiment.repair;

import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Trial;
import java.util.List;

/** One clock a node, in place of Merkle trees, per-key vectors and tombstones. */
public final class NodeClocks implements Experiment {
  @Override
  public String name() {
    return "dotteddb";
  }

  @Override
  public String summary() {
    return "Repair against Merkle trees; metadata under churn and deletes";
  }

  @Override
  public List<String> sources() {
    return List.of(
        "Gonçalves and others, DottedDB: Anti-Entropy without Merkle Trees, Deletes without Tombstones (2017)");
  }

  @Override
  public void run(Trial trial, Findings findings) {
    AgainstMerkleTrees.run(trial, findings);
    Churn.run(trial, findings);
    Deletes.run(trial, findings);
  }
}
