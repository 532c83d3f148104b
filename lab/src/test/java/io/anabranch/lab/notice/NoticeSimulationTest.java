package io.anabranch.lab.notice;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.simulation.Simulation;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class NoticeSimulationTest {
  private static final int SEEDS = 40;

  @Test
  void seedsPassAndReachWhatTheyAreFor() {
    List<Simulation.Result> results =
        LongStream.rangeClosed(1, SEEDS)
            .parallel()
            .mapToObj(seed -> run(seed, NoticeTampering.NONE))
            .toList();

    assertThat(results)
        .allSatisfy(result -> assertThat(result.violation()).as("seed %d", result.seed()).isNull());
    assertThat(results.stream().flatMap(result -> result.counts().keySet().stream()))
        .contains(
            "notices, failing commands during a merge",
            "notices, transactions run",
            "notices, transactions refused",
            "notices, waits ended by an error");
  }

  @Test
  void aSeedRepeatsExactly() {
    assertThat(run(3, NoticeTampering.NONE).trace())
        .isEqualTo(run(3, NoticeTampering.NONE).trace());
  }

  @Test
  void aMessageThatIsSentBeforeItsWriteIsFound() {
    assertFound(
        "overtook its publisher's write",
        sending(
            pipeline ->
                pipeline.size() == 2 && pipeline.get(1).startsWith("PUBLISH")
                    ? List.of(pipeline.get(1), pipeline.get(0))
                    : pipeline));
  }

  @Test
  void aMessageThatComesTwiceIsFound() {
    assertFound("again, or after message", repeating(push -> "news".equals(push.get(1)), 2));
  }

  @Test
  void messagesThatNeverComeAreFound() {
    assertFound("never reached", repeating(push -> "news".equals(push.get(1)), 0));
  }

  @Test
  void aLostInvalidationIsFound() {
    assertFound("still caches", repeating(push -> push.contains(List.of("hash")), 0));
  }

  @Test
  void aWatchThatGuardsNothingIsFound() {
    assertFound(
        "ran a transaction, though the watched",
        sending(pipeline -> pipeline.stream().map(line -> line.replace("WATCH", "TYPE")).toList()));
  }

  @Test
  void aTransactionThatIsRefusedForNoChangeIsFound() {
    assertFound(
        "had its transaction refused",
        sending(
            pipeline ->
                pipeline.get(0).endsWith("untouched")
                    ? List.of(
                        pipeline.get(0), pipeline.get(0).replace("WATCH", "INCR"), "MULTI", "EXEC")
                    : pipeline));
  }

  @Test
  void aPopThatEndsWithoutItsElementIsFound() {
    assertFound(
        "end with null",
        sending(
            pipeline ->
                pipeline.stream()
                    .map(line -> line.replaceAll("^(BLPOP .*) 0$", "$1 0.1"))
                    .toList()));
  }

  @Test
  void aWaitThatOutlastsItsMemberIsFound() {
    assertFound(
        "though its member is out of the cluster",
        new NoticeTampering() {
          @Override
          public boolean delivers(String request, Object reply) {
            return !request.startsWith("B")
                || !String.valueOf(reply).matches(".*(leaving|evicted).*");
          }
        });
  }

  /** The first seed that fails must do so with this complaint. */
  private static void assertFound(String complaint, NoticeTampering tampering) {
    assertThat(
            LongStream.rangeClosed(1, SEEDS)
                .mapToObj(seed -> run(seed, tampering).violation())
                .filter(Objects::nonNull)
                .findFirst())
        .hasValueSatisfying(violation -> assertThat(violation).hasMessageContaining(complaint));
  }

  private static Simulation.Result run(long seed, NoticeTampering tampering) {
    return NoticeSimulation.run(seed, tampering, null);
  }

  private static NoticeTampering sending(UnaryOperator<List<String>> change) {
    return new NoticeTampering() {
      @Override
      public List<String> sent(List<String> pipeline) {
        return change.apply(pipeline);
      }
    };
  }

  private static NoticeTampering repeating(Predicate<List<?>> isChosen, int copies) {
    return new NoticeTampering() {
      @Override
      public int copiesOf(List<?> push) {
        return isChosen.test(push) ? copies : 1;
      }
    };
  }
}
