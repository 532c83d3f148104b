package io.anabranch.server.cli;

import io.anabranch.server.demo.Demo;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** {@code anabranch demo}. */
@Command(
    name = "demo",
    description = "Runs three nodes, cuts one off, writes on both sides, and shows the merge.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class DemoCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Option(
      names = "--keep",
      description = "Keeps the nodes and their dashboards running afterwards, until Ctrl-C.")
  private boolean keep;

  @Override
  public Integer call() throws IOException {
    Demo.run(spec.commandLine().getOut(), keep);
    return ExitCode.OK;
  }
}
