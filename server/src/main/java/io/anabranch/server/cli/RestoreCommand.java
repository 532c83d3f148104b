package io.anabranch.server.cli;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.storage.Shard;
import io.anabranch.server.node.Folders;
import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.BundleFile;
import io.anabranch.server.tool.FileKeys;
import io.anabranch.server.tool.Progress;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch restore}. */
@Command(name = "restore", description = "Makes a member's data folder again from its backup.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class RestoreCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private BundleSource source;

  @Option(
      names = "--dir",
      paramLabel = "FOLDER",
      defaultValue = ServeCommand.DEFAULT_DIR,
      description = "A folder that holds no data; ${DEFAULT-VALUE} by default.")
  private Path dir;

  @Parameters(paramLabel = "FILE", arity = "1..*", description = "The backup, or its volumes.")
  private List<Path> files;

  @Override
  public Integer call() throws IOException {
    Manifest manifest = seed(files, source, dir, true);
    spec.commandLine()
        .getOut()
        .println(
            Printable.of(
                "Restored "
                    + manifest.maker()
                    + " of cluster "
                    + manifest.cluster()
                    + ". Start it with: anabranch serve --dir "
                    + dir));
    return ExitCode.OK;
  }

  /** Makes a folder from one whole bundle, which is verified before anything is written. */
  static Manifest seed(List<Path> files, BundleSource source, Path dir, boolean asMaker)
      throws IOException {
    Folders.requireNoData(dir);
    List<BundleFile> bundles = BundleFile.group(files);
    if (bundles.size() > 1) {
      throw new IOException(
          "those are "
              + bundles.size()
              + " bundles; make the folder from one, and import the others once its node runs");
    }
    BundleFile bundle = bundles.get(0);
    try {
      BundleFile.Verified verified = source.verify(bundle, FileKeys.NONE);
      BundleReader reader = verified.reader();
      Manifest manifest = reader.manifest();
      if (!manifest.isWhole()
          || manifest.sections().isEmpty()
          || manifest.sections().get(0).shard() != Shard.SYSTEM
          || manifest.sections().size() == 1) {
        throw new IOException(
            bundle.name()
                + " holds only part of a node's data; use a backup, or a bundle exported without --for");
      }
      try (Progress progress = new Progress("Copying")) {
        Folders.seed(
            dir,
            verified.content(),
            reader,
            asMaker,
            copied -> progress.show(copied, bundle.size()));
      }
      return manifest;
    } finally {
      bundle.close();
    }
  }
}
