package io.anabranch.lab.experiment.sibling;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The thesis's running example: two clients that have read nothing write at one replica. */
class RefereeTest {
  @Test
  void timestampsAndServerVectorsLoseTheFirstOfTwoBlindWrites() {
    assertThat(twoBlindWrites(new Timestamps()).score().lost()).isOne();
    assertThat(twoBlindWrites(new SiblingVectors(Baseline.Put::replica)).score().lost()).isOne();
    assertThat(twoBlindWrites(new SiblingVectors(Baseline.Put::client)).score().lost()).isZero();
  }

  @Test
  void aSharedVectorKeepsAValueThatAStaleWriteHadSeen() {
    assertThat(staleUpdate(new SharedVector(Baseline.Put::replica, 20)))
        .extracting(Referee.Score::lost, Referee.Score::falseAtRest)
        .containsExactly(0L, 2L);
    assertThat(staleUpdate(new SiblingVectors(Baseline.Put::client)))
        .extracting(Referee.Score::lost, Referee.Score::falseAtRest)
        .containsExactly(0L, 0L);
  }

  @Test
  void pruningAloneLeavesNoSiblingsInASequenceOfUpdates() {
    Mechanism pruned = new SharedVector(Baseline.Put::client, 2);
    Referee referee = new Referee(pruned);
    IntStream.range(0, 10)
        .forEach(client -> writeEverywhere(referee, client, referee.read(client % 3, 0)));
    assertThat(pruned.read(1, 0).values()).containsExactly(9);
  }

  private static Referee.Score staleUpdate(Mechanism mechanism) {
    Referee referee = twoBlindWrites(mechanism);
    Referee.Seen seen = referee.read(0, 0);
    writeEverywhere(referee, 3, referee.blind(0));
    writeEverywhere(referee, 4, seen);
    return referee.score();
  }

  private static Referee twoBlindWrites(Mechanism mechanism) {
    Referee referee = new Referee(mechanism);
    writeEverywhere(referee, 1, referee.blind(0));
    writeEverywhere(referee, 2, referee.blind(0));
    return referee;
  }

  private static void writeEverywhere(Referee referee, int client, Referee.Seen seen) {
    IntStream.of(1, 2).forEach(referee.write(0, 0, client, seen));
  }
}
