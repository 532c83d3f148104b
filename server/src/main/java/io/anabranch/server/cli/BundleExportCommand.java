package io.anabranch.server.cli;

import java.io.IOException;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code anabranch bundle export}. */
@Command(
    name = "export",
    description = "Writes what a member lacks, or everything, from a running node to a file.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BundleExportCommand implements Callable<Integer> {

  @Mixin private BundleTarget target;

  @Option(
      names = "--for",
      paramLabel = "MEMBER",
      description = "Leaves out what this member has acknowledged.")
  private @Nullable String recipient;

  @Override
  public Integer call() throws IOException {
    return target.export(recipient);
  }
}
