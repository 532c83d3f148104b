package io.anabranch.server.cli;

import io.anabranch.server.tool.Courier;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch backup}. */
@Command(
    name = "backup",
    description = "Writes all that a running node holds, as of one instant, to a file.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BackupCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private NodeAddress node;

  @Parameters(
      paramLabel = "FILE",
      description = "It replaces an earlier backup of that name, once it is complete.")
  private Path file;

  @Override
  public Integer call() throws IOException {
    try (Courier courier = node.connect()) {
      BundleExportCommand.report(courier.export(null, file, null), spec.commandLine().getOut());
    }
    return ExitCode.OK;
  }
}
