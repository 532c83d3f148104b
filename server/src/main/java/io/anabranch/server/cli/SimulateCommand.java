package io.anabranch.server.cli;

import io.anabranch.lab.cluster.Growth;
import io.anabranch.lab.cluster.ModeSimulation;
import io.anabranch.lab.cluster.ScopeSimulation;
import io.anabranch.lab.notice.NoticeSimulation;
import io.anabranch.lab.notice.NoticeTampering;
import io.anabranch.lab.simulation.Simulation;
import io.anabranch.lab.simulation.Tampering;
import java.io.PrintWriter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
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

  @Option(
      names = "--only",
      paramLabel = "keys|scopes|ordered|strict|notices",
      description =
          "Each seed has a run on the keys of one shard, one with scopes whose shards move, one for each other mode, and one for what clients are told; this picks one.")
  private @Nullable Subject only;

  @Option(
      names = "--growth",
      paramLabel = "NODES",
      split = ",",
      description =
          "Instead, measures what a node costs in clusters of these sizes, such as 10,100,500.")
  private @Nullable List<Integer> growth;

  /** What a run is about. */
  enum Subject {
    KEYS,
    SCOPES,
    ORDERED,
    STRICT,
    NOTICES;

    Simulation.Result run(long seed, @Nullable Consumer<String> narrator) {
      return switch (this) {
        case KEYS -> Simulation.run(seed, Tampering.NONE, narrator);
        case SCOPES -> ScopeSimulation.run(seed, narrator);
        case ORDERED -> ModeSimulation.ordered(seed, narrator);
        case STRICT -> ModeSimulation.strict(seed, narrator);
        case NOTICES -> NoticeSimulation.run(seed, NoticeTampering.NONE, narrator);
      };
    }

    String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  @Override
  public Integer call() {
    if (seeds != null && seeds < 1) {
      throw new ParameterException(spec.commandLine(), "--seeds must be at least 1");
    }
    PrintWriter out = spec.commandLine().getOut();
    if (growth != null) {
      measureGrowth(growth, out);
      return ExitCode.OK;
    }
    List<Subject> subjects = only == null ? List.of(Subject.values()) : List.of(only);
    boolean passed =
        (seeds == null && seed != null)
            ? replay(seed, subjects, out)
            : sweep(
                Objects.requireNonNullElse(seed, 1L),
                Objects.requireNonNullElse(seeds, DEFAULT_SEEDS),
                subjects,
                out);
    return passed ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private void measureGrowth(List<Integer> sizes, PrintWriter out) {
    if (sizes.stream().anyMatch(size -> size < 3 || size > 1000)) {
      throw new ParameterException(spec.commandLine(), "--growth takes sizes from 3 to 1000");
    }
    out.println(
        "nodes  links  shards  batch bytes a write  idle bytes a second  data bytes  clock entries  system bytes");
    for (int size : sizes) {
      Growth.Cost cost = Growth.measure(size);
      out.printf(
          Locale.ROOT,
          "%5d%7.1f%8.1f%21.0f%21.0f%12.0f%15.1f%14.0f%n",
          size,
          cost.links(),
          cost.shards(),
          cost.replicationBytes(),
          cost.idleBytes(),
          cost.dataBytes(),
          cost.clockEntries(),
          cost.systemBytes());
    }
  }

  private static boolean replay(long seed, List<Subject> subjects, PrintWriter out) {
    boolean passed = true;
    for (Subject subject : subjects) {
      Simulation.Result result = subject.run(seed, out::println);
      if (result.violation() != null) {
        result.violation().printStackTrace(out);
        passed = false;
      }
      out.printf(
          "%s: seed %d %s, trace %016x%n",
          subject.label(), seed, result.violation() == null ? "passed" : "FAILED", result.trace());
    }
    return passed;
  }

  private static boolean sweep(long first, int count, List<Subject> subjects, PrintWriter out) {
    Map<String, Long> totals = new TreeMap<>();
    long failed = 0;
    for (long done = 0; done < count; done += SEEDS_PER_REPORT) {
      long end = Math.min(count, done + SEEDS_PER_REPORT);
      for (List<Simulation.Result> runs :
          LongStream.range(done, end)
              .parallel()
              .mapToObj(
                  i -> subjects.stream().map(subject -> subject.run(first + i, null)).toList())
              .toList()) {
        failed += runs.stream().anyMatch(result -> result.violation() != null) ? 1 : 0;
        for (int i = 0; i < runs.size(); i++) {
          Simulation.Result result = runs.get(i);
          result.counts().forEach((what, times) -> totals.merge(what, times, Long::sum));
          if (result.violation() != null) {
            out.printf(
                "%s: seed %d FAILED: %.300s%n",
                subjects.get(i).label(), result.seed(), result.violation().getMessage());
          }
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
