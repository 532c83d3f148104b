package io.anabranch.lab.experiment.coterie;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.anabranch.engine.scope.Quorum;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AvailabilityTest {
  @Test
  void aCycleSpendsItsTimeWhereItIsSlowEvenIfTheRestIsTiny() {
    List<Double> rates = List.of(1.0, 3.0, 1e30);
    Map<Integer, Double> shares =
        MarkovChain.solve(0, state -> Map.of((state + 1) % 3, rates.get(state)));
    assertThat(shares.get(0)).isCloseTo(0.75, withinPercentage(1e-9));
    assertThat(shares.get(2)).isCloseTo(0.75e-30, withinPercentage(1e-9));
  }

  @Test
  void threeNodesNeedAllInThePaperAndAnyTwoAsBuilt() {
    assertThat(EpochModel.ofPaper(3).unavailability(0.9))
        .isCloseTo(1 - 0.729, withinPercentage(1e-9));
    assertThat(EpochModel.asBuilt(3, Quorum.GRID).unavailability(0.9))
        .isCloseTo(0.028, withinPercentage(1e-9));
  }

  @Test
  void theModelGivesThePublishedFigureForFifteenNodes() {
    assertThat(EpochModel.ofPaper(15).unavailability(0.95))
        .isCloseTo(1.564e-14, withinPercentage(0.1));
  }

  @Test
  void theStaticGridsFormulaIsTheSumOverAllItsStates() {
    StaticGrid grid = new StaticGrid(3, 4);
    double stopped =
        IntStream.range(0, 1 << 12)
            .filter(up -> !grid.canWrite(node -> (up >> node & 1) == 1))
            .map(Integer::bitCount)
            .mapToDouble(count -> Math.pow(0.8, count) * Math.pow(0.2, 12 - count))
            .sum();
    assertThat(grid.unavailability(0.8)).isCloseTo(stopped, withinPercentage(1e-6));
  }
}
