package io.anabranch.examples;

import io.anabranch.examples.bibliography.BibliographyApplication;
import io.anabranch.examples.console.Terminal;
import io.anabranch.examples.crawler.CrawlerApplication;
import io.anabranch.examples.monitor.MonitorApplication;
import io.anabranch.examples.registry.RegistryApplication;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** {@code examples/run}. */
@Command(
    name = "examples/run",
    subcommands = {
      RegistryApplication.class,
      BibliographyApplication.class,
      MonitorApplication.class,
      CrawlerApplication.class
    })
public final class Examples {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Shows this text.")
  boolean help;

  private Examples() {}

  public static void main(String[] arguments) {
    System.exit(run(Terminal.ofProcess(), arguments));
  }

  /** Returns the exit status. */
  public static int run(Terminal terminal, String... arguments) {
    return terminal.parserOf(new Examples()).setStopAtPositional(true).execute(arguments);
  }
}
