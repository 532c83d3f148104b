package io.anabranch.server.cli;

import io.anabranch.server.security.ClusterKey;
import io.anabranch.server.tool.FileKeys;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flag of a command that reads or writes bundles. */
final class BundleKey {
  @Option(
      names = "--cluster-key",
      paramLabel = "FILE",
      description =
          "For encrypted bundles. A command that talks to a node needs it only for another key than the node's.")
  private @Nullable Path file;

  /** From the flag, or else from the other source. */
  FileKeys or(FileKeys otherwise) throws IOException {
    return file == null ? otherwise : ClusterKey.read(file).secret()::fileKey;
  }
}
