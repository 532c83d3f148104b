package io.anabranch.server.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.anabranch.lab.experiment.Axis;
import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Trial;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class LabCommandTest {
  /** Expects its seed to be even, and differs from a published figure whatever the seed. */
  private record EvenSeed(String name) implements Experiment {
    @Override
    public String summary() {
      return "Whether the seed is even";
    }

    @Override
    public List<String> sources() {
      return List.of();
    }

    @Override
    public void run(Trial trial, Findings findings) {
      findings.table("Sizes", "size").row(trial.size(11, 77));
      findings
          .plot("Seeds", Axis.linear("run"), Axis.log("seed"))
          .add("seed", 1, (double) trial.seed());
      findings.expect("The seed is even", trial.seed() % 2 == 0, trial.seed());
      findings.compare("The seed is 0", false, "Unexplained", trial.seed());
    }
  }

  @TempDir Path dir;
  private final StringWriter output = new StringWriter();

  @Test
  void aFailedExpectationIsOneAndTheRestStillRun() {
    assertThat(run("all", "--seed", "3", "--out", dir.toString())).isOne();
    assertThat(output.toString()).contains("FAILED   The seed is even", "FAILED in: first, second");
    assertThat(dir.resolve("second.txt")).content().contains("77");
  }

  @Test
  void aStatedDifferenceFailsNothing() {
    assertThat(run("second", "--quick", "--seed", "4", "--out", dir + "/new")).isZero();
    assertThat(dir.resolve("new/second.txt")).content().contains("11", "differs", "4. Unexplained");
    assertThat(dir.resolve("new/second.svg")).content().startsWith("<svg");
    assertThat(dir.resolve("new/first.txt")).doesNotExist();
  }

  @Test
  void withoutANameItListsAndAnUnknownNameIsTwo() {
    assertThat(run()).isZero();
    assertThat(output.toString()).contains("first", "second", "Whether the seed is even");
    assertThat(run("secnod")).isEqualTo(2);
    assertThat(output.toString()).contains("Unknown experiment: 'secnod'. Did you mean second?");
  }

  private int run(String... words) {
    PrintWriter out = new PrintWriter(output, true);
    return new CommandLine(
            new LabCommand(() -> List.of(new EvenSeed("first"), new EvenSeed("second"))))
        .setOut(out)
        .setErr(out)
        .execute(words);
  }
}
