package io.anabranch.lab.world;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Tally;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.engine.storage.Seeding;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Takes bundles from processes and brings them to others, as the command line does. */
public final class BundleErrands {
  private BundleErrands() {}

  /**
   * Exports a bundle.
   *
   * @param recipient empty for everything
   * @param done hears the bundle as a string of one character a byte, or a failure
   */
  public static void export(Errand errand, String recipient, Consumer<Object> done) {
    errand.ask(
        recipient.isEmpty()
            ? List.of("AB.BUNDLE", "EXPORT")
            : List.of("AB.BUNDLE", "EXPORT", recipient),
        unlessFailed(errand, done, started -> read(errand, new StringBuilder(), done)));
  }

  /** Imports a bundle in pieces; {@code done} hears "merged", "known" or a failure. */
  public static void deliver(Errand errand, String bundle, int pieceBytes, Consumer<Object> done) {
    write(errand, bundle, 0, pieceBytes, done);
  }

  /** Makes a data folder from a whole bundle, as that of its maker or of a new member. */
  public static SimulatedDisk seed(Timeline timeline, String bundle, boolean asMaker) {
    SimulatedDisk disk = new SimulatedDisk(timeline);
    try {
      DiskFile file = disk.create(Seeding.BUNDLE);
      file.write(0, Bytes.of(bundle));
      file.sync();
      BundleReader reader = new BundleReader(file, "the bundle");
      reader.sendTo(section -> new Tally());
      reader.readAll();
      Seeding.complete(disk, reader.manifest(), reader.reports(), asMaker);
    } catch (IOException problem) {
      throw new UncheckedIOException(problem);
    }
    return disk;
  }

  private static void read(Errand errand, StringBuilder bundle, Consumer<Object> done) {
    errand.ask(
        List.of("AB.BUNDLE", "READ", Integer.toString(bundle.length())),
        unlessFailed(
            errand,
            done,
            reply -> {
              bundle.append(((List<?>) reply).get(0));
              if (((List<?>) reply).get(2).equals(0L)) {
                read(errand, bundle, done);
              } else {
                errand.hangUp();
                done.accept(bundle.toString());
              }
            }));
  }

  private static void write(
      Errand errand, String bundle, int offset, int pieceBytes, Consumer<Object> done) {
    int end = Math.min(bundle.length(), offset + pieceBytes);
    errand.ask(
        List.of("AB.BUNDLE", "WRITE", Integer.toString(offset), bundle.substring(offset, end)),
        unlessFailed(
            errand,
            done,
            written -> {
              if (end < bundle.length()) {
                write(errand, bundle, end, pieceBytes, done);
              } else {
                merge(errand, done);
              }
            }));
  }

  private static void merge(Errand errand, Consumer<Object> done) {
    errand.ask(
        List.of("AB.BUNDLE", "IMPORT"),
        unlessFailed(
            errand,
            done,
            reply -> {
              Object state = ((List<?>) reply).get(0);
              if (state.equals("working")) {
                merge(errand, done);
              } else {
                errand.hangUp();
                done.accept(state);
              }
            }));
  }

  private static Consumer<@Nullable Object> unlessFailed(
      Errand errand, Consumer<Object> done, Consumer<Object> next) {
    return reply -> {
      if (reply instanceof Failure) {
        errand.hangUp();
        done.accept(reply);
      } else {
        next.accept(Objects.requireNonNull(reply));
      }
    };
  }
}
