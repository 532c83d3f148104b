package io.anabranch.lab.experiment;

import io.anabranch.lab.experiment.coterie.GridAnalysis;
import io.anabranch.lab.experiment.coterie.GridOnEngines;
import io.anabranch.lab.experiment.delivery.DeliveryOrders;
import io.anabranch.lab.experiment.epidemic.BackboneTraffic;
import io.anabranch.lab.experiment.epidemic.CliqueSessions;
import io.anabranch.lab.experiment.epidemic.EngineSpread;
import io.anabranch.lab.experiment.epidemic.ModelSpread;
import io.anabranch.lab.experiment.epidemic.Views;
import io.anabranch.lab.experiment.gossip.ClusterSize;
import io.anabranch.lab.experiment.gossip.HalvedCap;
import io.anabranch.lab.experiment.gossip.Overload;
import io.anabranch.lab.experiment.group.ParallelCatchUp;
import io.anabranch.lab.experiment.group.WriteRatios;
import io.anabranch.lab.experiment.placement.ReplicaPlacement;
import io.anabranch.lab.experiment.quorum.QuorumStrategies;
import io.anabranch.lab.experiment.repair.AgainstMerkleTrees;
import io.anabranch.lab.experiment.repair.Churn;
import io.anabranch.lab.experiment.repair.Deletes;
import io.anabranch.lab.experiment.repair.SyncCost;
import io.anabranch.lab.experiment.repair.VectorGrowth;
import io.anabranch.lab.experiment.shipping.GrowingSet;
import io.anabranch.lab.experiment.shipping.KeysOfSets;
import io.anabranch.lab.experiment.shipping.SpreadSetMerge;
import io.anabranch.lab.experiment.sibling.DottedVectors;
import io.anabranch.lab.experiment.stamp.StampGrowth;
import io.anabranch.lab.experiment.stamp.TreeClockSizes;
import java.util.List;
import java.util.function.BiConsumer;

/** Every experiment, in the order of docs/evidence.md. */
public final class Experiments {
  private record Listed(
      String name, String summary, List<String> sources, List<BiConsumer<Trial, Findings>> parts)
      implements Experiment {
    @Override
    public void run(Trial trial, Findings findings) {
      parts.forEach(part -> part.accept(trial, findings));
    }
  }

  private static final String SCUTTLEBUTT =
      "van Renesse and others, Efficient Reconciliation and Flow Control for Anti-Entropy Protocols (2008)";

  private static final List<Experiment> ALL =
      List.of(
          new Listed(
              "dotteddb",
              "Repair against Merkle trees; metadata under churn and deletes",
              List.of(
                  "Gonçalves and others, DottedDB: Anti-Entropy without Merkle Trees, Deletes without Tombstones (2017)"),
              List.of(AgainstMerkleTrees::run, Churn::run, Deletes::run)),
          new Listed(
              "dotted-vectors",
              "Lost updates, false siblings and metadata, against timestamps and plain vectors",
              List.of("Gonçalves, Logical Clocks in Cloud Databases (2011)"),
              List.of(DottedVectors::run)),
          new Listed(
              "sync-cost",
              "Catching up against store size and changes; the clock as members come and go",
              List.of(
                  "Rabinovich and others, Scalable Update Propagation in Epidemic Replicated Databases (1996)",
                  "Petersen and others, Flexible Update Propagation for Weakly Consistent Replication (1997)"),
              List.of(SyncCost::run, VectorGrowth::run)),
          new Listed(
              "partners",
              "Spread, purging, traffic, staleness and views under each partner policy",
              List.of("Golding, Weak-Consistency Group Communication and Membership (1992)"),
              List.of(
                  ModelSpread::run,
                  EngineSpread::run,
                  CliqueSessions::run,
                  BackboneTraffic::run,
                  Views::run)),
          new Listed(
              "quorum-multicast",
              "Success, messages and latency of the four quorum strategies",
              List.of(
                  "Golding, Accessing Replicated Data in a Large-Scale Distributed System (1991)"),
              List.of(QuorumStrategies::run)),
          new Listed(
              "scuttlebutt",
              "Staleness of four orders under overload, and flow control when the cap is halved",
              List.of(SCUTTLEBUTT),
              List.of(Overload::run, HalvedCap::run)),
          new Listed(
              "cluster-size",
              "How gossip's time, size and suspicion grow up to 1,000 members",
              List.of(SCUTTLEBUTT),
              List.of(ClusterSize::run)),
          new Listed(
              "group-sync",
              "Bytes and consistency against the write ratio, and catching up in parallel",
              List.of(
                  "Herrmann, Group Anti-Entropy: Achieving Eventual Consistency in Mobile Service Environments",
                  "Zhao and Schulzrinne, A Flexible and Efficient Protocol for Multi-Scope Service Registry Replication"),
              List.of(WriteRatios::run, ParallelCatchUp::run)),
          new Listed(
              "placement",
              "Backbone traffic, peak load and copies when shards follow demand",
              List.of(
                  "Rabinovich and others, A Dynamic Object Replication and Migration Protocol for an Internet Hosting Service (1999)"),
              List.of(ReplicaPlacement::run)),
          new Listed(
              "dynamic-coteries",
              "Unavailability of a static grid, of the paper's epochs, and of strict scopes",
              List.of(
                  "Rabinovich and Lazowska, Improving Fault Tolerance and Supporting Partial Writes in Structured Coterie Protocols for Replicated Objects (1992)"),
              List.of(GridAnalysis::run, GridOnEngines::run)),
          new Listed(
              "shipping",
              "Operations, deltas and states; a workload of sets; merging a spread set",
              List.of(
                  "Chaves, ChiaVe: A Flexible CRDT-Based Key-Value Store",
                  "Avreline, Chevrotain: A Conflict-free Replicated Data Type Key-Value Store",
                  "Deftu, Design and Implementation of a Scalable Conflict-free Replicated Set Data Type (2012)"),
              List.of(GrowingSet::run, KeysOfSets::run, SpreadSetMerge::run)),
          new Listed(
              "stamp-sizes",
              "Sizes of version stamps and tree clocks, in fixed and changing groups",
              List.of(
                  "Almeida, Baquero and Fonte, Version Stamps: Decentralized Version Vectors (2002)",
                  "Fonte, Causality Tracking in Dynamic Distributed Systems (2008)"),
              List.of(StampGrowth::run, TreeClockSizes::run)),
          new Listed(
              "delivery-orders",
              "Every order, duplicate and loss in small histories: bounded checking, not proof",
              List.of("Blau, Verifying Strong Eventual Consistency in δ-CRDTs (2020)"),
              List.of(DeliveryOrders::run)));

  private Experiments() {}

  public static List<Experiment> all() {
    return ALL;
  }
}
