package io.anabranch.lab.experiment.coterie;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/** A chain in continuous time, all of whose states can reach each other. */
final class MarkovChain {
  private MarkovChain() {}

  /**
   * The share of time in each state that the start leads to. The elimination never subtracts, so
   * shares of 1e-40 keep their digits.
   *
   * @param moves for a state, the rate at which it turns into each other
   */
  static <S> Map<S, Double> solve(S start, Function<S, Map<S, Double>> moves) {
    List<S> states = new ArrayList<>(List.of(start));
    for (int i = 0; i < states.size(); i++) {
      moves.apply(states.get(i)).keySet().stream()
          .filter(next -> !states.contains(next))
          .forEach(states::add);
    }
    int size = states.size();
    double[][] rates = new double[size][size];
    for (int i = 0; i < size; i++) {
      double[] row = rates[i];
      moves.apply(states.get(i)).forEach((next, rate) -> row[states.indexOf(next)] = rate);
    }
    for (int gone = size - 1; gone > 0; gone--) {
      double leaving = Arrays.stream(rates[gone], 0, gone).sum();
      for (int from = 0; from < gone; from++) {
        rates[from][gone] /= leaving;
        for (int to = 0; to < gone; to++) {
          rates[from][to] += rates[from][gone] * rates[gone][to];
        }
      }
    }
    double[] weights = new double[size];
    weights[0] = 1;
    for (int to = 1; to < size; to++) {
      for (int from = 0; from < to; from++) {
        weights[to] += weights[from] * rates[from][to];
      }
    }
    double total = Arrays.stream(weights).sum();
    Map<S, Double> shares = new LinkedHashMap<>();
    IntStream.range(0, size).forEach(i -> shares.put(states.get(i), weights[i] / total));
    return shares;
  }
}
