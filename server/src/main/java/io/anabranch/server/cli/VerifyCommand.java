package io.anabranch.server.cli;

import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.file.DataException;
import io.anabranch.server.node.Folders;
import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.BundleFile;
import io.anabranch.server.tool.FileKeys;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch verify}. */
@Command(
    name = "verify",
    description = "Reads all of a data folder or a bundle, and changes nothing.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class VerifyCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private BundleSource source;

  @Option(
      names = "--dir",
      paramLabel = "FOLDER",
      description = "A data folder; " + ServeCommand.DEFAULT_DIR + " if nothing is named.")
  private @Nullable Path dir;

  @Parameters(
      paramLabel = "PATH",
      arity = "0..*",
      description = "Data folders, bundles, backups or volumes.")
  private List<Path> paths = List.of();

  private boolean sound = true;

  @Override
  public Integer call() {
    List<Path> folders = new ArrayList<>(paths.stream().filter(Files::isDirectory).toList());
    if (paths.isEmpty() || spec.commandLine().getParseResult().hasMatchedOption("--dir")) {
      folders.add(dir != null ? dir : Path.of(ServeCommand.DEFAULT_DIR));
    }
    folders.forEach(folder -> attempt(() -> verifyFolder(folder)));
    List<Path> files = paths.stream().filter(path -> !Files.isDirectory(path)).toList();
    attempt(() -> BundleFile.group(files).forEach(bundle -> attempt(() -> verifyBundle(bundle))));
    return sound ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  private interface Check {
    void run() throws IOException;
  }

  /** One failure does not keep the rest from being checked. */
  private void attempt(Check check) {
    try {
      check.run();
    } catch (IOException problem) {
      sound = false;
      spec.commandLine().getErr().println("anabranch: " + Main.describe(problem));
    }
  }

  private void verifyBundle(BundleFile bundle) throws IOException {
    try {
      Manifest manifest = source.verify(bundle, FileKeys.NONE).reader().manifest();
      print(
          bundle.name()
              + " is sound: a bundle from "
              + manifest.maker()
              + " of cluster "
              + manifest.cluster());
    } finally {
      bundle.close();
    }
  }

  private void verifyFolder(Path folder) throws IOException {
    if (!Files.isDirectory(folder)) {
      throw new IOException(folder + " is not a folder");
    }
    Folders.Inspection inspection;
    try {
      inspection = Folders.inspect(folder);
    } catch (DataException problem) {
      throw new IOException(
          problem.getMessage() + ". docs/operations.md has the remedies", problem);
    }
    inspection.findings().forEach(finding -> print("At the next start: " + finding));
    String name = inspection.identity().name();
    print(
        folder
            + " is sound: "
            + inspection.keys()
            + (inspection.keys() == 1 ? " key of " : " keys of ")
            + (name.isEmpty() ? "a new member" : name)
            + " in cluster "
            + inspection.identity().cluster());
  }

  private void print(String line) {
    spec.commandLine().getOut().println(Printable.of(line));
  }
}
