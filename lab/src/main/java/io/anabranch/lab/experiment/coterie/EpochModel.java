package io.anabranch.lab.experiment.coterie;

import io.anabranch.engine.scope.Quorum;
import io.anabranch.lab.simulation.Violation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * The paper's analysis: nodes fail and are repaired one at a time, and whenever the epoch has a
 * quorum it is at once replaced by all that are up, but by no fewer than three.
 *
 * @param isQuorum whether, of an epoch of so many, so many are a quorum
 */
record EpochModel(int nodes, BiPredicate<Integer, Integer> isQuorum) {
  static final int LEAST_VOTERS = 3;

  private record State(int voters, int votersUp, int othersUp) {}

  /** Any grid of four or more survives one failure, and one of three does not. */
  static EpochModel ofPaper(int nodes) {
    return new EpochModel(
        nodes, (voters, up) -> up >= (voters > LEAST_VOTERS ? voters - 1 : voters));
  }

  /** The engine's own rule is asked. */
  static EpochModel asBuilt(int nodes, Quorum quorum) {
    return new EpochModel(nodes, (voters, up) -> isMetByAny(quorum, voters, up));
  }

  /** The share of time without a quorum, if each node is up for this share. */
  double unavailability(double up) {
    return MarkovChain.solve(new State(nodes, nodes, 0), state -> moves(state, up))
        .entrySet()
        .stream()
        .filter(share -> !isQuorum.test(share.getKey().voters, share.getKey().votersUp))
        .mapToDouble(Map.Entry::getValue)
        .sum();
  }

  private Map<State, Double> moves(State state, double up) {
    Map<State, Double> moves = new LinkedHashMap<>();
    int othersDown = nodes - state.voters - state.othersUp;
    move(moves, state, -1, 0, state.votersUp * (1 - up));
    move(moves, state, 1, 0, (state.voters - state.votersUp) * up);
    move(moves, state, 0, -1, state.othersUp * (1 - up));
    move(moves, state, 0, 1, othersDown * up);
    return moves;
  }

  private void move(
      Map<State, Double> moves, State state, int voterChange, int otherChange, double rate) {
    if (rate > 0) {
      State next =
          new State(state.voters, state.votersUp + voterChange, state.othersUp + otherChange);
      int allUp = next.votersUp + next.othersUp;
      boolean changes = allUp >= LEAST_VOTERS && isQuorum.test(next.voters, next.votersUp);
      moves.merge(changes ? new State(allUp, allUp, 0) : next, rate, Double::sum);
    }
  }

  /**
   * The chain only counts nodes, so a rule must not care which are up. It meets one failure in an
   * epoch, or two in one of three, and turning the voters round tries all of those.
   */
  private static boolean isMetByAny(Quorum quorum, int size, int up) {
    List<Integer> voters = IntStream.range(0, size).boxed().toList();
    Set<Boolean> answers =
        voters.stream()
            .map(turn -> quorum.isMet(voters, voter -> (voter + turn) % size < up))
            .collect(Collectors.toSet());
    Violation.require(
        answers.size() == 1,
        Violation.Kind.FAILURE,
        () -> "whether " + up + " of " + size + " voters are a quorum depends on which");
    return answers.contains(true);
  }
}
