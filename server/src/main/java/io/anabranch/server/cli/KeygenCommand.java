package io.anabranch.server.cli;

import io.anabranch.server.security.ClusterKey;
import io.anabranch.server.text.Printable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch keygen}. */
@Command(name = "keygen", description = "Writes a new cluster key.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class KeygenCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;

  @Parameters(paramLabel = "FILE", description = "It must not exist yet.")
  private Path file;

  @Override
  public Integer call() throws IOException {
    ClusterKey.generate(file);
    spec.commandLine()
        .getOut()
        .println(
            Printable.of(
                "Wrote "
                    + file
                    + ". Give it to every member as --cluster-key, and keep a copy apart from the backups, which it encrypts."));
    return ExitCode.OK;
  }
}
