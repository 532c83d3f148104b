package io.anabranch.server.cli;

import io.anabranch.server.node.Printable;
import io.anabranch.server.tool.Courier;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch bundle export}. */
@Command(
    name = "export",
    description = "Writes what a member lacks, or everything, from a running node to a file.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BundleExportCommand implements Callable<Integer> {
  private static final long MIN_VOLUME_BYTES = 1000;

  @Spec private CommandSpec spec;
  @Mixin private NodeAddress node;

  @Option(
      names = "--for",
      paramLabel = "MEMBER",
      description = "Leaves out what this member has acknowledged.")
  private @Nullable String recipient;

  @Option(
      names = "--max-size",
      paramLabel = "SIZE",
      converter = Values.Size.class,
      description = "Splits a larger bundle into FILE.001, FILE.002 and so on; such as 700mb.")
  private @Nullable Long maxBytes;

  @Parameters(paramLabel = "FILE", description = "It replaces an earlier bundle of that name.")
  private Path file;

  @Override
  public Integer call() throws IOException {
    if (maxBytes != null && maxBytes < MIN_VOLUME_BYTES) {
      throw new ParameterException(
          spec.commandLine(), "--max-size must be at least " + MIN_VOLUME_BYTES + " bytes");
    }
    try (Courier courier = node.connect()) {
      report(courier.export(recipient, file, maxBytes), spec.commandLine().getOut());
    }
    return ExitCode.OK;
  }

  static void report(List<Path> files, PrintWriter out) throws IOException {
    for (Path written : files) {
      out.println(
          "Wrote " + Printable.of(written.toString()) + ", " + Files.size(written) + " bytes");
    }
  }
}
