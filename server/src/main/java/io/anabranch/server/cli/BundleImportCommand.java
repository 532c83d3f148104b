package io.anabranch.server.cli;

import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.BundleFile;
import io.anabranch.server.tool.Courier;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch bundle import}. */
@Command(
    name = "import",
    description = "Merges bundles into a running node. Repeating one does no harm.",
    sortOptions = false)
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BundleImportCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private NodeAddress node;
  @Mixin private BundleSource source;

  @Option(
      names = "--dir",
      paramLabel = "FOLDER",
      description = "Instead, makes a new member's data folder from a bundle of everything.")
  private @Nullable Path dir;

  @Parameters(
      paramLabel = "FILE",
      arity = "1..*",
      description = "Bundles, and all of their volumes, in any order.")
  private List<Path> files;

  @Override
  public Integer call() throws IOException {
    PrintWriter out = spec.commandLine().getOut();
    // A configured folder is a running node's, so only the flag itself counts.
    if (dir != null && spec.commandLine().getParseResult().hasMatchedOption("--dir")) {
      if (Stream.of("--host", "--port")
          .anyMatch(spec.commandLine().getParseResult()::hasMatchedOption)) {
        throw new ParameterException(spec.commandLine(), "Give either --dir, or --host and --port");
      }
      Manifest manifest = RestoreCommand.seed(files, source, dir, false);
      out.println(
          Printable.of(
              "Made a folder for a new member of cluster "
                  + manifest.cluster()
                  + ". Start it with: anabranch serve --dir "
                  + dir
                  + " --name NAME"));
      return ExitCode.OK;
    }
    List<BundleFile> bundles = BundleFile.group(files);
    try (Courier courier = node.connect()) {
      Map<BundleFile, DiskFile> contents = new LinkedHashMap<>();
      for (BundleFile bundle : bundles) {
        contents.put(bundle, source.verify(bundle, courier.nodeKeys()).content());
      }
      deliver(contents, courier, out);
    } finally {
      bundles.forEach(BundleFile::close);
    }
    return ExitCode.OK;
  }

  /** A bundle that needs another is tried again after the rest. */
  private void deliver(Map<BundleFile, DiskFile> contents, Courier courier, PrintWriter out)
      throws IOException {
    Deque<BundleFile> waiting = new ArrayDeque<>(contents.keySet());
    for (int refusedInARow = 0; !waiting.isEmpty(); ) {
      BundleFile bundle = waiting.remove();
      try {
        Courier.Delivery delivery = courier.deliver(Objects.requireNonNull(contents.get(bundle)));
        boolean news = delivery.hadNewData();
        out.println(
            Printable.of(
                "Imported " + bundle.name() + (news ? "" : "; the node had all its data already")));
        if (!delivery.warning().isEmpty()) {
          spec.commandLine().getErr().println(Printable.of(delivery.warning()));
        }
        refusedInARow = 0;
      } catch (Courier.UnknownOutcomeException problem) {
        throw new IOException(
            bundle.name()
                + " was imported whole or not at all: "
                + problem.getMessage()
                + ". Import it again",
            problem);
      } catch (IOException problem) {
        if (!(problem instanceof Courier.BehindException) || ++refusedInARow > waiting.size()) {
          throw new IOException(
              bundle.name() + " was not imported: " + problem.getMessage(), problem);
        }
        waiting.add(bundle);
      }
    }
  }
}
