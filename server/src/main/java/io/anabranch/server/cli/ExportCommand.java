package io.anabranch.server.cli;

import io.anabranch.server.porting.Export;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch export}. */
@Command(
    name = "export",
    description = "Writes a running node's keys as JSON Lines, which import reads back exactly.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class ExportCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private NodeAddress node;

  @Parameters(
      paramLabel = "FILE",
      arity = "0..1",
      description =
          "It replaces an earlier export of that name, once it is complete."
              + " Standard output by default.")
  private @Nullable Path file;

  @Override
  public Integer call() throws IOException {
    if (file == null || file.toString().equals("-")) {
      // System.out would hide a full disk or a closed pipe.
      Export.toStream(node.endpoint(), new FileOutputStream(FileDescriptor.out))
          .lines("Exported")
          .forEach(spec.commandLine().getErr()::println);
    } else {
      Export.toFile(node.endpoint(), file)
          .lines("Exported")
          .forEach(spec.commandLine().getOut()::println);
    }
    return ExitCode.OK;
  }
}
