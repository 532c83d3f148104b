package io.anabranch.server.cli;

import io.anabranch.server.tool.BundleFile;
import io.anabranch.server.tool.FileKeys;
import java.io.IOException;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of a command that takes bundles from files. */
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BundleSource {
  @Mixin private BundleKey key;

  @Option(
      names = "--allow-unencrypted",
      description =
          "Takes a bundle that is not encrypted although there is a cluster key. Anyone could have made it.")
  private boolean allowsPlain;

  /** Reads all of the bundle, with the node's keys unless the flag gives others. */
  BundleFile.Verified verify(BundleFile bundle, FileKeys ofNode) throws IOException {
    return bundle.verify(key.or(ofNode), allowsPlain);
  }
}
