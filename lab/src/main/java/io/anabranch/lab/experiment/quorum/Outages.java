package io.anabranch.lab.experiment.quorum;

import io.anabranch.engine.scope.Quorum;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Trial;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.IntStream;

/**
 * A strict scope on real nodes, which are killed and restarted as in the paper's model. The paper
 * assumes that an epoch always changes before the next failure; here that takes seconds.
 */
final class Outages {
  /** The silence after which a voter is dropped, and as long again to agree on that. */
  private static final long SETTLING_MS = 6000;

  private static final long PROBE_EVERY_MS = 1000;
  private static final int TICK_MS = 100;

  /**
   * Shares of the time, or of the writes, without service; all over the same failures.
   *
   * @param surprises the states in which the nodes did not do as the rule as built says
   */
  record Shares(
      double staticGrid, double paperModel, double builtModel, double measured, int surprises) {}

  /** Follows one model through the failures. */
  private final class Follower {
    final EpochModel model;
    Set<Integer> epoch = Set.copyOf(up);
    double downTime;

    Follower(EpochModel model) {
      this.model = model;
    }

    boolean spend(double time) {
      epoch = model.next(epoch, up);
      boolean serves = model.serves(epoch, up);
      downTime += serves ? 0 : time;
      return serves;
    }
  }

  private final Rig rig;
  private final StaticGrid grid;
  private final double upShare;
  private final SplittableRandom random;
  private final Set<Integer> up = new TreeSet<>();
  private long probes;
  private long served;

  private Outages(Rig rig, StaticGrid grid, double upShare, SplittableRandom random) {
    this.rig = rig;
    this.grid = grid;
    this.upShare = upShare;
    this.random = random;
    IntStream.range(0, grid.nodes()).forEach(up::add);
    rig.call(
        rig.grow(grid.nodes()).get(0),
        "AB.SCOPE CREATE locks PREFIX lock MODE strict QUORUM grid".split(" ", -1));
    rig.awaitRest();
    rig.timeline().run(SETTLING_MS);
  }

  /**
   * Runs so many failures and repairs.
   *
   * @param meanRepairMs if 0, each state lasts until the nodes have settled and one write is tried,
   *     which counts for the state's drawn time; otherwise time runs on, with a write each second
   */
  static Shares measure(
      Trial trial, StaticGrid grid, double upShare, int events, long meanRepairMs) {
    try (Rig rig = new Rig(trial.seed(), TICK_MS)) {
      return new Outages(rig, grid, upShare, trial.random()).run(events, meanRepairMs);
    }
  }

  private Shares run(int events, long meanRepairMs) {
    Follower paper = new Follower(EpochModel.ofPaper(grid.nodes()));
    Follower built = new Follower(EpochModel.asBuilt(grid.nodes(), Quorum.GRID));
    double total = 0;
    double gridDown = 0;
    double refused = 0;
    int surprises = 0;
    for (int event = 0; event < events; event++) {
      strike();
      double time =
          random.nextExponential() / IntStream.range(0, grid.nodes()).mapToDouble(this::rate).sum();
      total += time;
      gridDown += grid.canWrite(up::contains) ? 0 : time;
      paper.spend(time);
      boolean shouldServe = built.spend(time);
      if (meanRepairMs == 0) {
        boolean serves = servesOnceSettled();
        refused += serves ? 0 : time;
        surprises += serves == shouldServe ? 0 : 1;
      } else {
        probeFor((long) (time * (double) meanRepairMs));
      }
    }
    rig.timeline().run(SETTLING_MS);
    double measured = meanRepairMs == 0 ? refused / total : 1 - (double) served / (double) probes;
    return new Shares(
        gridDown / total, paper.downTime / total, built.downTime / total, measured, surprises);
  }

  /** In repairs of one node per unit of time. */
  private double rate(int node) {
    return up.contains(node) ? (1 - upShare) / upShare : 1;
  }

  private void strike() {
    int struck = 0;
    double soonest = Double.POSITIVE_INFINITY;
    for (int node = 0; node < grid.nodes(); node++) {
      double due = random.nextExponential() / rate(node);
      if (due < soonest) {
        soonest = due;
        struck = node;
      }
    }
    Node node = rig.nodes().get(struck);
    if (up.remove(struck)) {
      node.end(false);
    } else {
      up.add(struck);
      node.start();
    }
  }

  private boolean servesOnceSettled() {
    rig.timeline().run(SETTLING_MS);
    long before = served;
    probe();
    // A node says NOQUORUM within 5 seconds.
    return rig.timeline().runUntil(() -> served > before, SETTLING_MS);
  }

  private void probeFor(long durationMs) {
    long endMs = rig.timeline().nowMs() + durationMs;
    for (long dueMs = (rig.timeline().nowMs() / PROBE_EVERY_MS + 1) * PROBE_EVERY_MS;
        dueMs <= endMs;
        dueMs += PROBE_EVERY_MS) {
      rig.timeline().run(dueMs - rig.timeline().nowMs());
      probe();
    }
    rig.timeline().run(endMs - rig.timeline().nowMs());
  }

  /**
   * A write at any node that is up. One that gets no answer, since that node died, was not served.
   */
  private void probe() {
    probes++;
    if (!up.isEmpty()) {
      rig.ask(
          rig.nodes().get(rig.timeline().pick(List.copyOf(up))),
          "INCR lock",
          reply -> served += reply instanceof Long ? 1 : 0);
    }
  }
}
