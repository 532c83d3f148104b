package io.anabranch.server.cli;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Manifest;
import io.anabranch.engine.bundle.Tally;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.storage.Shard;
import io.anabranch.server.text.Plural;
import io.anabranch.server.text.Printable;
import io.anabranch.server.tool.BundleFile;
import io.anabranch.server.tool.FileKeys;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch bundle show}. */
@Command(name = "show", description = "Verifies a bundle, and says what it holds.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class BundleShowCommand implements Callable<Integer> {
  @Spec private CommandSpec spec;
  @Mixin private BundleKey key;

  @Parameters(paramLabel = "FILE", arity = "1..*", description = "A bundle, or its volumes.")
  private List<Path> files;

  @Override
  public Integer call() throws IOException {
    for (BundleFile bundle : BundleFile.group(files)) {
      try {
        if (bundle.missingVolumes() == null) {
          show(bundle, bundle.verify(key.or(FileKeys.NONE), true));
        } else {
          bundle.verifyVolumes();
          print("Part", bundle.missingVolumes() + "; name them all to see what the bundle holds");
        }
      } finally {
        bundle.close();
      }
    }
    return ExitCode.OK;
  }

  private void show(BundleFile bundle, BundleFile.Verified verified) throws IOException {
    Manifest manifest = verified.reader().manifest();
    print(
        "Bundle",
        bundle.name()
            + ", "
            + bundle.size()
            + " bytes, sound, "
            + (verified.isSealed() ? "encrypted" : "not encrypted"));
    print("Cluster", manifest.cluster().toString());
    print("From", manifest.maker() + ", at " + Instant.ofEpochMilli(manifest.madeAtMs()));
    print(
        "For",
        manifest.isWhole()
            ? "any member, or a new one: it holds everything"
            : manifest.recipient() + ", or a member that has as much");
    for (int i = 0; i < manifest.sections().size(); i++) {
      Section section = manifest.sections().get(i);
      Tally tally = verified.tallies().get(i);
      print(
          section.shard() == Shard.SYSTEM
              ? "Members"
              : section.shard() == Shard.DATA ? "Data" : "Shard",
          Plural.of(tally.versions(), "entry", "entries") + deletions(section, tally));
      print("", "needs " + describe(section.needs()) + "; gives " + describe(section.gives()));
    }
  }

  private static String deletions(Section section, Tally tally) {
    if (section.partial()) {
      return " for " + Plural.of(tally.places(), "key or cell", "keys and cells") + " that changed";
    }
    return section.needs().size() == 0
        ? ""
        : ", and "
            + Plural.of(tally.liveDots(), "older dot that is", "older dots that are")
            + " alive";
  }

  private static String describe(VersionVector clock) {
    long dots = IntStream.range(0, clock.size()).mapToLong(clock::counterAt).sum();
    return dots == 0
        ? "nothing"
        : Plural.of(dots, "dot", "dots") + " of " + Plural.of(clock.size(), "origin", "origins");
  }

  private void print(String label, String text) {
    spec.commandLine().getOut().printf("%-9s%s%n", label, Printable.of(text));
  }
}
