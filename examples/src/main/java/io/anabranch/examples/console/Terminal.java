package io.anabranch.examples.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.anabranch.api.AnabranchException;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.nio.file.FileSystemException;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;

/** Input and output in UTF-8. What is printed may come from anywhere, so it is kept as text. */
public record Terminal(BufferedReader in, PrintWriter out, PrintWriter err) {
  private static final Pattern CONTROL = Pattern.compile("[\\p{Cc}\\p{Zl}\\p{Zp}&&[^\\t]]");

  public static Terminal ofProcess() {
    return new Terminal(
        new BufferedReader(new InputStreamReader(System.in, UTF_8)),
        new PrintWriter(System.out, true, UTF_8),
        new PrintWriter(System.err, true, UTF_8));
  }

  public void print(String line) {
    out.println(safe(line));
  }

  /** For what is no part of a command's result. */
  public void note(String line) {
    err.println(safe(line));
  }

  /** Wrong usage gives status 2, and a command that is refused or fails gives 1. */
  public CommandLine parserOf(Object command) {
    return new CommandLine(command, new Factory(this))
        .setOut(out)
        .setErr(err)
        .setExpandAtFiles(false)
        .setParameterExceptionHandler(
            (problem, arguments) -> {
              note(String.valueOf(problem.getMessage()));
              problem.getCommandLine().usage(err);
              return ExitCode.USAGE;
            })
        .setExecutionExceptionHandler(
            (problem, parser, parsed) -> {
              if (!(problem instanceof IOException
                  || problem instanceof AnabranchException
                  || problem instanceof IllegalArgumentException)) {
                throw problem;
              }
              note(
                  "error: "
                      + (problem instanceof FileSystemException ? problem : problem.getMessage()));
              return ExitCode.SOFTWARE;
            });
  }

  private record Factory(Terminal terminal) implements CommandLine.IFactory {
    @Override
    public <K> K create(Class<K> type) throws Exception {
      return Application.class.isAssignableFrom(type)
          ? type.getConstructor(Terminal.class).newInstance(terminal)
          : CommandLine.defaultFactory().create(type);
    }
  }

  private static String safe(String line) {
    return CONTROL.matcher(line).replaceAll("\uFFFD");
  }
}
