package io.anabranch.server.cli;

import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.simulation.Tampering;
import java.io.PrintWriter;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** {@code anabranch simulate}. */
@Command(
    name = "simulate",
    description = "Runs the engine through seeded faults, and checks it against a model.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class SimulateCommand implements Callable<Integer> {
  private static final int DEFAULT_SEEDS = 100;
  private static final int SEEDS_PER_REPORT = 1000;

  @Spec private CommandSpec spec;

  @Option(
      names = "--seeds",
      paramLabel = "N",
      description = "How many seeds to run; 100 by default.")
  private @Nullable Integer seeds;

  @Option(
      names = "--seed",
      paramLabel = "S",
      description = "Replays this seed and tells its story. With --seeds, the first seed to run.")
  private @Nullable Long seed;

  @Override
  public Integer call() {
    if (seeds != null && seeds < 1) {
      throw new ParameterException(spec.commandLine(), "--seeds must be at least 1");
    }
    PrintWriter out = spec.commandLine().getOut();
    boolean passed =
        (seeds == null && seed != null)
            ? replay(seed, out)
            : sweep(
                Objects.requireNonNullElse(seed, 1L),
                Objects.requireNonNullElse(seeds, DEFAULT_SEEDS),
                out);
    return passed ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private static boolean replay(long seed, PrintWriter out) {
    Simulation.Result result = Simulation.run(seed, Tampering.NONE, out::println);
    if (result.violation() != null) {
      result.violation().printStackTrace(out);
    }
    out.printf(
        "seed %d %s, trace %016x%n",
        seed, result.violation() == null ? "passed" : "FAILED", result.trace());
    return result.violation() == null;
  }

  private static boolean sweep(long first, int count, PrintWriter out) {
    Map<String, Long> totals = new TreeMap<>();
    long failed = 0;
    for (long done = 0; done < count; done += SEEDS_PER_REPORT) {
      long end = Math.min(count, done + SEEDS_PER_REPORT);
      for (Simulation.Result result :
          LongStream.range(done, end)
              .parallel()
              .mapToObj(i -> Simulation.run(first + i, Tampering.NONE, null))
              .toList()) {
        result.counts().forEach((what, times) -> totals.merge(what, times, Long::sum));
        if (result.violation() != null) {
          failed++;
          out.printf("seed %d FAILED: %.300s%n", result.seed(), result.violation().getMessage());
        }
      }
      if (end < count) {
        out.printf("%d of %d seeds run%n", end, count);
      }
    }
    totals.forEach((what, times) -> out.printf("%12d  %s%n", times, what));
    out.printf("%d passed, %d failed%n", count - failed, failed);
    if (failed > 0) {
      out.println("Replay one with: anabranch simulate --seed S");
    }
    return failed == 0;
  }
}
