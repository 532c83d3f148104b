package io.anabranch.server.cli;

import io.anabranch.lab.experiment.Claim;
import io.anabranch.lab.experiment.Experiment;
import io.anabranch.lab.experiment.Experiments;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Trial;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch lab}. */
@Command(
    name = "lab",
    description = "Repeats the papers' experiments on this code. Without a name, lists them.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class LabCommand implements Callable<Integer> {
  private static final String ALL = "all";

  @Spec private CommandSpec spec;

  @Parameters(arity = "0..1", paramLabel = "NAME", description = "An experiment, or all.")
  private @Nullable String name;

  @Option(
      names = "--quick",
      description = "Smaller sizes and fewer repeats, with the same expectations.")
  private boolean quick;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      defaultValue = "lab-results",
      description = "Where NAME.txt and NAME.svg go; lab-results by default.")
  private Path folder;

  @Option(
      names = "--seed",
      paramLabel = "S",
      defaultValue = "1",
      description = "Draws the whole run; 1 by default.")
  private long seed;

  private final Supplier<List<Experiment>> experiments;

  LabCommand() {
    this(Experiments::all);
  }

  /** A supplier, since every command makes one of these and should not load the experiments. */
  LabCommand(Supplier<List<Experiment>> experiments) {
    this.experiments = experiments;
  }

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    if (name == null) {
      list(out);
      return ExitCode.OK;
    }
    List<Experiment> chosen = named(name);
    if (Files.exists(folder) && !Files.isDirectory(folder)) {
      throw new IOException(folder + " is not a folder");
    }
    Files.createDirectories(folder);
    List<String> failed = new ArrayList<>();
    for (Experiment experiment : chosen) {
      if (run(experiment, out).count(Claim.Verdict.FAILED) > 0) {
        failed.add(experiment.name());
      }
    }
    out.println(
        failed.isEmpty()
            ? "Every expectation holds"
            : "An expectation FAILED in: " + String.join(", ", failed));
    return failed.isEmpty() ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private void list(PrintWriter out) {
    for (Experiment experiment : experiments.get()) {
      out.printf("%-18s %s%n", experiment.name(), experiment.summary());
    }
    out.println("Run one with: anabranch lab NAME, or all with: anabranch lab all --quick");
  }

  private List<Experiment> named(String wanted) {
    List<Experiment> all = experiments.get();
    List<Experiment> chosen =
        all.stream().filter(each -> wanted.equals(ALL) || wanted.equals(each.name())).toList();
    if (chosen.isEmpty()) {
      List<String> names =
          Stream.concat(all.stream().map(Experiment::name), Stream.of(ALL)).toList();
      throw new ParameterException(
          spec.commandLine(),
          "Unknown experiment: '"
              + wanted
              + "'. Did you mean "
              + Configuration.nearest(wanted, names)
              + "? Without a name, anabranch lab lists them");
    }
    return chosen;
  }

  private Findings run(Experiment experiment, PrintWriter out) throws IOException {
    out.printf("Running %s%n", experiment.name());
    long startNanos = System.nanoTime();
    Findings findings = Findings.of(experiment, new Trial(quick, seed));
    out.println(findings.text());
    Path table = Files.writeString(folder.resolve(experiment.name() + ".txt"), findings.text());
    Path plot = Files.writeString(folder.resolve(experiment.name() + ".svg"), findings.svg());
    out.printf(
        Locale.ROOT,
        "Wrote %s and %s after %.1f s%n%n",
        table,
        plot,
        (System.nanoTime() - startNanos) / 1e9);
    return findings;
  }
}
