package io.anabranch.engine.network;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.function.ToDoubleBiFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/** The ten partner policies of Golding's dissertation (1992). */
public enum Partners implements PartnerPolicy {
  UNIFORM(byOdds((choice, partner) -> 1)),
  /** Nearness is in the list of members. */
  DISTANCE_BIASED(byOdds((choice, partner) -> 1.0 / Math.abs(partner.place() - choice.own()))),
  OLDEST_BIASED(byOdds((choice, partner) -> partner.ageMs() + 1.0)),
  OLDEST_FIRST(Partners::oldest),
  LATIN_SQUARES(Partners::byLatinSquare),
  RING(Partners::inRing),
  BINARY_TREE(Partners::inTree),
  /** A square grid. */
  MESH(Partners::inGrid),
  COST_BIASED(byOdds((choice, partner) -> 1 / cost(partner))),
  COST_SQUARED_BIASED(byOdds((choice, partner) -> 1 / (cost(partner) * cost(partner))));

  @SuppressWarnings("ImmutableEnumChecker") // None of them has state.
  private final PartnerPolicy policy;

  Partners(PartnerPolicy policy) {
    this.policy = policy;
  }

  @Override
  public Partner choose(Choice choice, RandomGenerator random) {
    return policy.choose(choice, random);
  }

  private static double cost(Partner partner) {
    return Math.max(1, partner.costMs());
  }

  private static PartnerPolicy byOdds(ToDoubleBiFunction<Choice, Partner> odds) {
    return (choice, random) -> {
      List<Partner> partners = choice.partners();
      double left =
          random.nextDouble()
              * partners.stream().mapToDouble(each -> odds.applyAsDouble(choice, each)).sum();
      for (Partner partner : partners) {
        left -= odds.applyAsDouble(choice, partner);
        if (left < 0) {
          return partner;
        }
      }
      return partners.get(partners.size() - 1);
    };
  }

  private static Partner oldest(Choice choice, RandomGenerator random) {
    return Collections.max(
        choice.partners(),
        Comparator.comparingLong(Partner::ageMs).thenComparingDouble(each -> -each.costMs()));
  }

  /**
   * In each round all step equally far, so each is called once; the steps come in a shuffled order.
   */
  private static Partner byLatinSquare(Choice choice, RandomGenerator random) {
    List<Integer> steps = new ArrayList<>(IntStream.range(1, choice.size()).boxed().toList());
    Collections.shuffle(steps, new Random(choice.size()));
    return nextFrom(
        choice, choice.own() + steps.get(Math.floorMod(choice.round(), steps.size())), 1);
  }

  private static Partner inRing(Choice choice, RandomGenerator random) {
    return nextFrom(choice, choice.own(), random.nextBoolean() ? 1 : -1);
  }

  private static Partner inTree(Choice choice, RandomGenerator random) {
    int own = choice.own();
    return alongEdge(
        choice, random, IntStream.of(Math.floorDiv(own - 1, 2), 2 * own + 1, 2 * own + 2));
  }

  private static Partner inGrid(Choice choice, RandomGenerator random) {
    int own = choice.own();
    int width = (int) Math.ceil(Math.sqrt(choice.size()));
    int column = own % width;
    return alongEdge(
        choice,
        random,
        IntStream.of(
            own - width,
            own + width,
            column == 0 ? -1 : own - 1,
            column == width - 1 ? -1 : own + 1));
  }

  /** An edge to a member that does not answer leads to anyone, or a death could cut the graph. */
  private static Partner alongEdge(Choice choice, RandomGenerator random, IntStream ends) {
    int[] places = ends.filter(place -> place >= 0 && place < choice.size()).toArray();
    int drawn = places[random.nextInt(places.length)];
    return choice.partners().stream()
        .filter(partner -> partner.place() == drawn)
        .findFirst()
        .orElseGet(() -> UNIFORM.choose(choice, random));
  }

  /** The first that answers, going round the list from a place. */
  private static Partner nextFrom(Choice choice, int place, int direction) {
    return Collections.min(
        choice.partners(),
        Comparator.comparingInt(
            each -> Math.floorMod((each.place() - place) * direction, choice.size())));
  }
}
