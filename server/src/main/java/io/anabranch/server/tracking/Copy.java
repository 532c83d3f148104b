package io.anabranch.server.tracking;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A tracked file, as it was when it was read.
 *
 * @param stored its record on disk
 * @param current that record, with an event if the file has been edited since
 */
record Copy(Content content, FileRecord stored, FileRecord current) {
  static Copy read(Path file) throws IOException {
    Kind.FILE.require(file);
    FileRecord stored = Ledger.read(file);
    if (stored == null) {
      throw new IOException(
          file
              + " is not tracked. Track one copy with 'anabranch file new', and make the others with 'anabranch file copy'");
    }
    Content content = Content.read(file);
    return new Copy(
        content,
        stored,
        content.digest().equals(stored.digest()) ? stored : stored.editedTo(content.digest()));
  }

  Path path() {
    return content.path();
  }

  /** Throws unless they are two copies of one lineage. */
  Relation relationTo(Copy other) throws IOException {
    requireApart(path(), other.path());
    if (!stored.lineage().equals(other.stored.lineage())) {
      throw new IOException(
          path()
              + " and "
              + other.path()
              + " are unrelated: neither was made from the other with 'anabranch file copy'");
    }
    return current.relationTo(other.current);
  }

  /** Hard links in two folders have a record each, and so are two copies. */
  static void requireApart(Path one, Path other) throws IOException {
    if (Files.isSameFile(one, other) && Files.isSameFile(folderOf(one), folderOf(other))) {
      throw new IOException(one + " and " + other + " are one and the same file");
    }
  }

  static Path folderOf(Path file) {
    return requireNonNull(file.toAbsolutePath().getParent());
  }
}
