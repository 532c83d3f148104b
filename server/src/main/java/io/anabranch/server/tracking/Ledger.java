package io.anabranch.server.tracking;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The hidden folder that has the records of the files beside it. Each record has just its file's
 * name, so that any name that the file system takes will do.
 */
record Ledger(Path folder) {
  static final String NAME = ".anabranch";

  static Ledger of(Path file) {
    return new Ledger(file.resolveSibling(NAME));
  }

  static Path recordPath(Path file) {
    return of(file).records().resolve(file.getFileName());
  }

  /** Null if there is none. A record stays when other programs delete its file. */
  static @Nullable FileRecord read(Path file) throws IOException {
    Ledger ledger = of(file);
    Path path = recordPath(file);
    if (!ledger.exists() || Kind.of(path) == Kind.ABSENT) {
      return null;
    }
    Kind.FILE.require(path);
    try (InputStream in = Files.newInputStream(path)) {
      return RecordFormat.decode(in.readNBytes(RecordFormat.MAX_BYTES));
    } catch (IllegalArgumentException problem) {
      throw new IOException(
          "cannot use the record "
              + path
              + ": "
              + problem.getMessage()
              + ". Delete it, and "
              + file
              + " is an untracked file again",
          problem);
    }
  }

  /** A link in its place is refused, since it would lead our writes elsewhere. */
  boolean exists() throws IOException {
    for (Path each : List.of(folder, records())) {
      if (Kind.of(each) == Kind.ABSENT) {
        return false;
      }
      Kind.FOLDER.require(each);
    }
    return true;
  }

  Path records() {
    return folder.resolve("records");
  }

  Path lock() {
    return folder.resolve("lock");
  }

  /** Where a content is put together. Only the holder of the lock may use it. */
  Path incomingContent() {
    return folder.resolve("incoming");
  }

  Path incomingRecord() {
    return folder.resolve("incoming-record");
  }
}
