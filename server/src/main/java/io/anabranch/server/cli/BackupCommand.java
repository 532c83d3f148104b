package io.anabranch.server.cli;

import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code anabranch backup}. */
@Command(
    name = "backup",
    description = "Writes all that a running node holds, as of one instant, to a file.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BackupCommand implements Callable<Integer> {
  @Mixin private BundleTarget target;

  @Override
  public Integer call() throws IOException {
    return target.export(null);
  }
}
