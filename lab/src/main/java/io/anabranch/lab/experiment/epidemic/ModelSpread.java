package io.anabranch.lab.experiment.epidemic;

import static java.util.Objects.requireNonNull;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Partners;
import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Plot;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Time to reach all, time to purge and staleness, at the dissertation's sizes. */
public final class ModelSpread {
  static final List<Partners> RANDOM =
      List.of(
          Partners.UNIFORM,
          Partners.DISTANCE_BIASED,
          Partners.OLDEST_BIASED,
          Partners.LATIN_SQUARES);
  static final List<Partners> FIXED = List.of(Partners.RING, Partners.BINARY_TREE, Partners.MESH);

  private static final int SESSIONS_PER_WRITE = 100;

  private ModelSpread() {}

  /** The exact mean time in which uniform two-way Poisson sessions reach all. */
  static double uniformTime(int size) {
    return (size - 1.0) / size * IntStream.range(1, size).mapToDouble(k -> 1.0 / k).sum();
  }

  /** The least figure of the fixed graphs, over the greatest of the random policies. */
  static double fixedOverRandom(ToDoubleFunction<Partners> figure) {
    return FIXED.stream().mapToDouble(figure).min().orElseThrow()
        / RANDOM.stream().mapToDouble(figure).max().orElseThrow();
  }

  public static void run(Trial trial, Findings findings) {
    List<Integer> sizes = trial.size(List.of(10, 25, 64), List.of(10, 25, 64, 160));
    int largest = sizes.get(sizes.size() - 1);
    Table table =
        findings.table(
            "The policies alone, in intervals",
            "policy",
            "reach 10",
            "purge 10",
            "reach " + largest,
            "purge " + largest,
            "writes behind at " + largest);
    Plot reach = findings.plot("Time to reach all", Axis.log("members"), Axis.log("intervals"));
    Map<Partners, List<Sessions.Times>> times = new EnumMap<>(Partners.class);
    Map<Partners, Double> ages = new EnumMap<>(Partners.class);
    for (Partners policy : Partners.values()) {
      String label = NetworkSettings.labelOf(policy);
      // A ring's times are long and vary little.
      int effort = trial.size(8000, 32_000) / (policy == Partners.RING ? 8 : 1);
      List<Sessions.Times> bySize = new ArrayList<>();
      for (int size : sizes) {
        bySize.add(Sessions.onRing(size, policy, trial.random()).follow(effort / size));
        reach.add(label, size, last(bySize).toReachAll());
      }
      times.put(policy, bySize);
      ages.put(
          policy,
          Sessions.onRing(largest, policy, trial.random()).meanAge(1000, SESSIONS_PER_WRITE));
      table.row(
          label,
          bySize.get(0).toReachAll(),
          bySize.get(0).toPurge(),
          last(bySize).toReachAll(),
          last(bySize).toPurge(),
          ages.get(policy));
    }
    double furthest =
        IntStream.range(0, sizes.size())
            .mapToDouble(
                i ->
                    Math.abs(
                        requireNonNull(times.get(Partners.UNIFORM)).get(i).toReachAll()
                                / uniformTime(sizes.get(i))
                            - 1))
            .max()
            .orElseThrow();
    findings.expect(
        "Uniform partners reach all in logarithmic time: (n-1)/n H(n-1) intervals, to 10%",
        furthest < 0.1, "at most ", Figures.percent(furthest), " off");
    ToDoubleFunction<Partners> toReach =
        policy -> last(requireNonNull(times.get(policy))).toReachAll();
    ToDoubleFunction<Partners> toPurge =
        policy -> last(requireNonNull(times.get(policy))).toPurge();
    ToDoubleFunction<Partners> age = policy -> requireNonNull(ages.get(policy));
    findings.expect(
        "Ring, tree and mesh are slower than the random policies to reach all and to purge, and staler",
        Stream.of(toReach, toPurge, age).allMatch(figure -> fixedOverRandom(figure) > 1),
        "at least ",
        fixedOverRandom(toReach),
        ", ",
        fixedOverRandom(toPurge),
        " and ",
        fixedOverRandom(age),
        " times");
    compareRandom(
        findings,
        policy -> toReach.applyAsDouble(policy) / toReach.applyAsDouble(Partners.UNIFORM));
    Partners first =
        Collections.min(
            times.keySet(),
            Comparator.comparingDouble(
                policy -> requireNonNull(times.get(policy)).get(0).toPurge()));
    findings.compare(
        "Oldest-first is the first to purge in a small group",
        first == Partners.OLDEST_FIRST,
        "Unexplained",
        NetworkSettings.labelOf(first),
        " is, at 10 members");
  }

  private static void compareRandom(Findings findings, ToDoubleFunction<Partners> overUniform) {
    double latin = overUniform.applyAsDouble(Partners.LATIN_SQUARES);
    double distance = overUniform.applyAsDouble(Partners.DISTANCE_BIASED);
    double biased = overUniform.applyAsDouble(Partners.OLDEST_BIASED);
    double oldest = overUniform.applyAsDouble(Partners.OLDEST_FIRST);
    findings.compare(
        "Latin squares reach all as fast as uniform partners, to 10%",
        Figures.isNear(latin, 1, 0.1), "Unexplained", latin, " times as long");
    findings.compare(
        "So does distance bias",
        Figures.isNear(distance, 1, 0.1),
        "The dissertation gives no formula for the bias; ours is 1/distance",
        distance,
        " times as long");
    findings.compare(
        "Oldest-biased is a little faster",
        biased < 1 && biased > 0.8,
        "Unexplained",
        biased,
        " times as long");
    findings.compare(
        "Oldest-first is notably slower", oldest > 1.1, "Unexplained", oldest, " times as long");
  }

  private static Sessions.Times last(List<Sessions.Times> bySize) {
    return bySize.get(bySize.size() - 1);
  }
}
