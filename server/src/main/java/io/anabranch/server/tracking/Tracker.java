package io.anabranch.server.tracking;

import io.anabranch.server.file.Durable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import org.jspecify.annotations.Nullable;

/** Plans each command, for files or for folder trees as its paths turn out to be. */
public final class Tracker {
  private final Operations operations;

  public Tracker() {
    this(() -> {});
  }

  Tracker(Runnable beforeEachStep) {
    operations = new Operations(beforeEachStep);
  }

  /** Starts a lineage for a file, or for each untracked one in a tree. */
  public Plan track(Path path, ClockKind kind) throws IOException {
    FilePlanner files = planner(path);
    if (Files.isDirectory(path)) {
      Tree tree = new Tree(path);
      tree.untracked.forEach(file -> files.track(path.resolve(file), kind));
      tree.untrackable.forEach(
          (file, found) ->
              files.plan().remark(found.describe(path.resolve(file)) + ", and cannot be tracked"));
    } else {
      Kind.FILE.require(path);
      if (Ledger.read(path) != null) {
        throw new IOException(
            path + " is tracked already. To start afresh, delete " + Ledger.recordPath(path));
      }
      files.track(path, kind);
    }
    return files.plan();
  }

  public Plan copy(Path from, Path to) throws IOException {
    FilePlanner files = planner(from, to);
    if (Files.isDirectory(from)) {
      trees(files, from, to).copy();
    } else {
      files.copy(Copy.read(from), placeFor(from, to));
    }
    return files.plan();
  }

  public Plan move(Path from, Path to) throws IOException {
    FilePlanner files = planner(from, to);
    if (!Files.isDirectory(from)) {
      files.move(Copy.read(from), placeFor(from, to));
      return files.plan();
    }
    TreePlanner trees = trees(files, from, to);
    if (Kind.of(from) == Kind.FOLDER
        && Kind.of(to) == Kind.ABSENT
        && Files.getFileStore(from).equals(Files.getFileStore(Copy.folderOf(to)))) {
      files.plan().step(() -> renameFolder(from, to), "moved " + from + " to " + to);
    } else {
      trees.move();
    }
    return files.plan();
  }

  /** Its plan has only remarks. */
  public Plan status(Path one, Path other) throws IOException {
    FilePlanner files = planner(one, other);
    if (areFolders(one, other, null)) {
      trees(files, one, other).status();
    } else {
      files.status(Copy.read(one), Copy.read(other));
    }
    return files.plan();
  }

  /** Brings the older copy up to the newer; after a conflict, both get {@code merged}. */
  public Plan sync(Path one, Path other, @Nullable Path merged) throws IOException {
    FilePlanner files = planner(one, other);
    if (areFolders(one, other, merged)) {
      trees(files, one, other).sync();
    } else {
      files.sync(Copy.read(one), Copy.read(other), contentOf(merged));
    }
    return files.plan();
  }

  /** As {@link #sync}, but only the second copy is left. */
  public Plan join(Path removed, Path kept, @Nullable Path merged) throws IOException {
    FilePlanner files = planner(removed, kept);
    if (areFolders(removed, kept, merged)) {
      trees(files, removed, kept).join();
    } else {
      files.join(Copy.read(removed), Copy.read(kept), contentOf(merged));
    }
    return files.plan();
  }

  private FilePlanner planner(Path... paths) throws IOException {
    for (Path path : paths) {
      if (path.toString().isEmpty()) {
        throw new IOException("a path is empty");
      }
      for (Path name : path) {
        if (name.toString().equals(Ledger.NAME)) {
          throw new IOException("the name " + Ledger.NAME + " is reserved for records: " + path);
        }
      }
    }
    return new FilePlanner(operations, new Plan());
  }

  private static TreePlanner trees(FilePlanner files, Path one, Path other) throws IOException {
    if (!Files.isDirectory(other) && Kind.of(other) != Kind.ABSENT) {
      Kind.FOLDER.require(other);
    }
    Path realOne = one.toRealPath();
    Path realOther =
        Files.exists(other)
            ? other.toRealPath()
            : existingFolderOf(other).toRealPath().resolve(other.getFileName());
    if (realOne.startsWith(realOther) || realOther.startsWith(realOne)) {
      throw new IOException(one + " and " + other + " are one folder, or one is inside the other");
    }
    return new TreePlanner(files, one, other);
  }

  private static boolean areFolders(Path one, Path other, @Nullable Path merged)
      throws IOException {
    if (!Files.isDirectory(one)) {
      return false;
    }
    if (!Files.isDirectory(other)) {
      Kind.FOLDER.require(other);
    }
    if (merged != null) {
      throw new IOException(
          "--merged settles one conflict, so name the two files and not their folders");
    }
    return true;
  }

  private static Path placeFor(Path file, Path to) throws IOException {
    if (Files.isDirectory(to)) {
      return to.resolve(file.getFileName());
    }
    existingFolderOf(to);
    return to;
  }

  /** A folder that is missing is more likely a disk that is not mounted than one to be made. */
  private static Path existingFolderOf(Path path) throws IOException {
    Path folder = Copy.folderOf(path);
    if (!Files.isDirectory(folder)) {
      Kind.FOLDER.require(folder);
    }
    return folder;
  }

  private static @Nullable Content contentOf(@Nullable Path merged) throws IOException {
    return merged == null
        ? null
        : Content.read(Files.isSymbolicLink(merged) ? merged.toRealPath() : merged);
  }

  private static void renameFolder(Path from, Path to) throws IOException {
    Path oldParent = Copy.folderOf(from);
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    Durable.syncFolder(Copy.folderOf(to));
    Durable.syncFolder(oldParent);
  }
}
