package io.anabranch.lab.experiment;

import io.anabranch.lab.experiment.delivery.DeliveryOrders;
import io.anabranch.lab.experiment.epidemic.PartnerPolicies;
import io.anabranch.lab.experiment.gossip.GossipUnderLoad;
import io.anabranch.lab.experiment.group.GroupSync;
import io.anabranch.lab.experiment.placement.ReplicaPlacement;
import io.anabranch.lab.experiment.quorum.DynamicCoteries;
import io.anabranch.lab.experiment.quorum.QuorumStrategies;
import io.anabranch.lab.experiment.repair.NodeClocks;
import io.anabranch.lab.experiment.repair.SyncCost;
import io.anabranch.lab.experiment.shipping.ShippingForms;
import io.anabranch.lab.experiment.sibling.DottedVectors;
import io.anabranch.lab.experiment.spread.ClusterSize;
import io.anabranch.lab.experiment.stamp.StampSizes;
import java.util.List;

/** Every experiment, in the order of docs/evidence.md. */
public final class Experiments {
  private Experiments() {}

  public static List<Experiment> all() {
    return List.of(
        new NodeClocks(),
        new DottedVectors(),
        new SyncCost(),
        new PartnerPolicies(),
        new QuorumStrategies(),
        new GossipUnderLoad(),
        new ClusterSize(),
        new GroupSync(),
        new ReplicaPlacement(),
        new DynamicCoteries(),
        new ShippingForms(),
        new StampSizes(),
        new DeliveryOrders());
  }
}
