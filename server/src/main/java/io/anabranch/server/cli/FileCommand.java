package io.anabranch.server.cli;

import io.anabranch.server.text.Printable;
import io.anabranch.server.tracking.ClockKind;
import io.anabranch.server.tracking.Plan;
import io.anabranch.server.tracking.Tracker;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/** {@code anabranch file}. */
@Command(
    name = "file",
    description = "Tells which copy of a file or a folder is newer, without a server.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class FileCommand {
  /** The arguments of the commands that can meet a conflict. */
  static final class Meeting {
    @Parameters(index = "0", paramLabel = "A", description = "A tracked file, or a folder.")
    private Path one;

    @Parameters(index = "1", paramLabel = "B", description = "A copy of it.")
    private Path other;

    @Option(
        names = "--merged",
        paramLabel = "FILE",
        description = "The result, if the two files conflict. It may be A or B.")
    private @Nullable Path merged;

    @Option(
        names = "--skip-conflicts",
        description =
            "In folders, deal with the files that do not conflict. The exit status is still 1.")
    private boolean skipConflicts;
  }

  private static final String HOW_TO_MERGE =
      " Merge two copies into a file, and name it with --merged FILE.";

  @Spec private CommandSpec spec;

  @Command(
      name = "new",
      description = "Starts to track a file, or the untracked files under a folder.")
  int track(
      @Parameters(paramLabel = "FILE") Path file,
      @Option(
              names = "--clock",
              paramLabel = "tree|stamps",
              defaultValue = "tree",
              description =
                  "Tree clocks by default. Version stamps grow fast when three copies keep syncing.")
          ClockKind clock)
      throws IOException {
    return carryOut(new Tracker().track(file, clock), false, "");
  }

  @Command(name = "copy", description = "Makes another tracked copy. It overwrites nothing.")
  int copy(@Parameters(paramLabel = "FROM") Path from, @Parameters(paramLabel = "TO") String to)
      throws IOException {
    return carryOut(new Tracker().copy(from, target(from, to)), false, "");
  }

  @Command(name = "status", description = "Says which copy is newer, and changes nothing.")
  int status(@Parameters(paramLabel = "A") Path one, @Parameters(paramLabel = "B") Path other)
      throws IOException {
    new Tracker().status(one, other).remarks().forEach(this::print);
    return ExitCode.OK;
  }

  @Command(name = "sync", description = "Brings the older copy up to the newer.")
  int sync(@Mixin Meeting meeting) throws IOException {
    return carryOut(
        new Tracker().sync(meeting.one, meeting.other, meeting.merged),
        meeting.skipConflicts,
        HOW_TO_MERGE);
  }

  @Command(name = "join", description = "Removes A, and leaves the newer content at B.")
  int join(@Mixin Meeting meeting) throws IOException {
    return carryOut(
        new Tracker().join(meeting.one, meeting.other, meeting.merged),
        meeting.skipConflicts,
        HOW_TO_MERGE);
  }

  @Command(
      name = "move",
      description = "Renames a copy, and keeps it tracked. It overwrites nothing.")
  int move(@Parameters(paramLabel = "FROM") Path from, @Parameters(paramLabel = "TO") String to)
      throws IOException {
    return carryOut(new Tracker().move(from, target(from, to)), false, "");
  }

  /** A path forgets its last slash, by which the user meant a folder. */
  private static Path target(Path from, String to) throws IOException {
    if (to.endsWith("/") && !Files.isDirectory(from) && !Files.isDirectory(Path.of(to))) {
      throw new IOException(to + " is not a folder");
    }
    return Path.of(to);
  }

  private int carryOut(Plan plan, boolean skipConflicts, String remedy) throws IOException {
    PrintWriter err = spec.commandLine().getErr();
    plan.remarks().forEach(this::print);
    plan.conflicts().forEach(conflict -> err.println(Printable.of(conflict)));
    if (!plan.conflicts().isEmpty() && !skipConflicts) {
      err.println("anabranch: nothing was changed." + remedy);
      return ExitCode.SOFTWARE;
    }
    AtomicBoolean changed = new AtomicBoolean();
    plan.run(
        report -> {
          changed.set(true);
          print(report);
        });
    if (!plan.conflicts().isEmpty()) {
      return ExitCode.SOFTWARE;
    }
    if (!changed.get()) {
      print("already up to date");
    }
    return ExitCode.OK;
  }

  private void print(String line) {
    spec.commandLine().getOut().println(Printable.of(line));
  }
}
