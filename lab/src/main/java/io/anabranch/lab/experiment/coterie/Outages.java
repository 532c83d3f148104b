package io.anabranch.lab.experiment.coterie;

import io.anabranch.engine.scope.Quorum;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Trial;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * A strict scope on real nodes, which are killed and restarted as in the paper's model. The paper
 * assumes that an epoch always changes before the next failure; here that takes seconds.
 */
final class Outages {
  /** After this a voter is dropped. */
  private static final long SILENCE_MS = 3000;

  private static final long SETTLING_MS = 2 * SILENCE_MS;

  private static final long PROBE_EVERY_MS = 1000;
  private static final int TICK_MS = 100;

  /**
   * Shares of the time, or of the writes, without service; all over the same failures.
   *
   * @param lateModel the rule as built, if an epoch changes only in a state that lasts 3 seconds
   * @param surprises the states in which the nodes did not do as the rule as built says
   */
  record Shares(
      double staticGrid,
      double paperModel,
      double builtModel,
      double lateModel,
      double measured,
      int surprises) {}

  /**
   * Follows a rule for quorums through the failures. An epoch changes once a state has lasted for
   * the lag.
   */
  private final class Follower {
    final Predicate<List<Integer>> hasQuorum;
    final double lag;
    List<Integer> epoch = List.copyOf(up);
    double downTime;

    Follower(Predicate<List<Integer>> hasQuorum, double lag) {
      this.hasQuorum = hasQuorum;
      this.lag = lag;
    }

    boolean spend(double time) {
      boolean serves = hasQuorum.test(epoch);
      if (serves && time >= lag && up.size() >= EpochModel.LEAST_VOTERS) {
        epoch = List.copyOf(up);
      }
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
    BiPredicate<Integer, Integer> inPaper = EpochModel.ofPaper(grid.nodes()).isQuorum();
    Predicate<List<Integer>> asBuilt = epoch -> Quorum.GRID.isMet(epoch, up::contains);
    Follower paper =
        new Follower(
            epoch -> inPaper.test(epoch.size(), (int) epoch.stream().filter(up::contains).count()),
            0);
    Follower built = new Follower(asBuilt, 0);
    Follower late =
        new Follower(asBuilt, meanRepairMs == 0 ? 0 : (double) SILENCE_MS / (double) meanRepairMs);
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
      late.spend(time);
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
        gridDown / total,
        paper.downTime / total,
        built.downTime / total,
        late.downTime / total,
        measured,
        surprises);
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
