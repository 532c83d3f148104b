package io.anabranch.server.cli;

import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.Courier;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** The node that a bundle or a backup is taken from, and the file that it goes to. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BundleTarget {
  private static final long MIN_VOLUME_BYTES = 1000;

  @Spec(Spec.Target.MIXEE)
  private CommandSpec spec;

  @Mixin private NodeAddress node;
  @Mixin private BundleKey key;

  @Option(
      names = "--max-size",
      paramLabel = "SIZE",
      converter = Values.Size.class,
      description = "Splits a larger one into FILE.001, FILE.002 and so on; such as 700mb.")
  private @Nullable Long maxBytes;

  @Parameters(
      paramLabel = "FILE",
      description = "Once it is complete, it replaces an earlier bundle or backup of that name.")
  private Path file;

  /** {@code recipient} is null for everything. Returns the exit status. */
  int export(@Nullable String recipient) throws IOException {
    if (maxBytes != null && maxBytes < MIN_VOLUME_BYTES) {
      throw new ParameterException(
          spec.commandLine(), "--max-size must be at least " + MIN_VOLUME_BYTES + " bytes");
    }
    if (file.toString().equals("-")) {
      throw new ParameterException(
          spec.commandLine(), "FILE must be a file, and cannot be standard output");
    }
    try (Courier courier = node.connect()) {
      for (Path written : courier.export(recipient, file, maxBytes, key.or(courier.nodeKeys()))) {
        spec.commandLine()
            .getOut()
            .println(
                "Wrote "
                    + Printable.of(written.toString())
                    + ", "
                    + Files.size(written)
                    + " bytes");
      }
    }
    return ExitCode.OK;
  }
}
