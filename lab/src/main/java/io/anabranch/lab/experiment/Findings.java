package io.anabranch.lab.experiment;

import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** What one run of an experiment found. */
public final class Findings {
  private final Experiment experiment;
  private final Trial trial;
  private final List<Table> tables = new ArrayList<>();
  private final List<Plot> plots = new ArrayList<>();
  private final List<Claim> claims = new ArrayList<>();

  private Findings(Experiment experiment, Trial trial) {
    this.experiment = experiment;
    this.trial = trial;
  }

  /** Runs it. A cluster that breaks down on the way is a failed expectation. */
  public static Findings of(Experiment experiment, Trial trial) {
    Findings findings = new Findings(experiment, trial);
    try {
      experiment.run(trial, findings);
    } catch (Violation violation) {
      findings.expect("The experiment runs to its end", false, violation.getMessage());
    }
    return findings;
  }

  public Table table(String title, String... columns) {
    tables.add(new Table(title, List.of(columns)));
    return tables.get(tables.size() - 1);
  }

  public Plot plot(String title, Axis x, Axis y) {
    plots.add(new Plot(title, x, y));
    return plots.get(plots.size() - 1);
  }

  /**
   * States what must be so; the run fails otherwise.
   *
   * @param measured pieces of a phrase, whose numbers are written as in a table
   */
  public void expect(String statement, boolean holds, @Nullable Object... measured) {
    claims.add(
        new Claim(
            holds ? Claim.Verdict.HOLDS : Claim.Verdict.FAILED,
            statement,
            Figures.phrase(measured)));
  }

  /**
   * Sets ours beside a published figure that it is known not always to meet. That fails no run.
   *
   * @param whyNot shown if they differ: the reason, or that it is unexplained
   */
  public void compare(String published, boolean agrees, String whyNot, Object... measured) {
    String ours = Figures.phrase(measured);
    claims.add(
        agrees
            ? new Claim(Claim.Verdict.AGREES, published, ours)
            : new Claim(Claim.Verdict.DIFFERS, published, ours + ". " + whyNot));
  }

  public long count(Claim.Verdict verdict) {
    return claims.stream().filter(claim -> claim.verdict() == verdict).count();
  }

  public String text() {
    StringBuilder text = new StringBuilder(heading()).append('\n');
    experiment.sources().forEach(source -> text.append("  ").append(source).append('\n'));
    tables.forEach(table -> text.append('\n').append(table.text()));
    text.append('\n');
    for (Claim claim : claims) {
      String verdict = claim.verdict().name();
      text.append(
          String.format(
              Locale.ROOT,
              "%-8s %s\n%-8s ours: %s\n",
              claim.verdict() == Claim.Verdict.FAILED ? verdict : verdict.toLowerCase(Locale.ROOT),
              claim.statement(),
              "",
              claim.remark()));
    }
    return text.toString();
  }

  /** All plots, one below the other. */
  public String svg() {
    return Svg.draw(heading(), plots);
  }

  private String heading() {
    return Figures.phrase(
        experiment.name(),
        ": ",
        experiment.summary(),
        trial.quick() ? " (quick, seed " : " (seed ",
        Long.toString(trial.seed()),
        ")");
  }
}
