package io.anabranch.server.tracking;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The files under a folder, by their paths relative to it. Links within it are not followed. */
final class Tree {
  final Path root;
  final SortedMap<Path, FileRecord.Lineage> tracked = new TreeMap<>();

  /** Records whose files other programs have deleted or renamed. */
  final Map<FileRecord.Lineage, Path> gone = new HashMap<>();

  final SortedSet<Path> untracked = new TreeSet<>();

  /** Links and special files. */
  final SortedMap<Path, Kind> untrackable = new TreeMap<>();

  /** Each after those within it. */
  final List<Path> folders = new ArrayList<>();

  /** A root that does not exist gives an empty tree. */
  Tree(Path root) throws IOException {
    this.root = root;
    if (Files.exists(root)) {
      scan(root.getFileSystem().getPath(""));
    }
  }

  Copy copyAt(Path relative) throws IOException {
    return Copy.read(root.resolve(relative));
  }

  /** What stands where a folder on the way to this path would have to be; null if nothing does. */
  @Nullable Path obstacleTo(Path relative) {
    for (Path above = relative.getParent(); above != null; above = above.getParent()) {
      if (tracked.containsKey(above)
          || untracked.contains(above)
          || untrackable.containsKey(above)) {
        return root.resolve(above);
      }
    }
    return null;
  }

  private void scan(Path folder) throws IOException {
    for (Path name : namesIn(root.resolve(folder))) {
      Path relative = folder.resolve(name);
      Kind kind = Kind.of(root.resolve(relative));
      if (name.toString().equals(Ledger.NAME)) {
        scanLedger(folder);
      } else if (kind == Kind.FOLDER) {
        scan(relative);
      } else if (kind == Kind.FILE) {
        FileRecord record = Ledger.read(root.resolve(relative));
        if (record == null) {
          untracked.add(relative);
        } else {
          tracked.put(relative, record.lineage());
        }
      } else {
        untrackable.put(relative, kind);
      }
    }
    folders.add(root.resolve(folder));
  }

  private void scanLedger(Path folder) throws IOException {
    Ledger ledger = new Ledger(root.resolve(folder).resolve(Ledger.NAME));
    for (Path name : ledger.exists() ? namesIn(ledger.records()) : List.<Path>of()) {
      Path file = root.resolve(folder).resolve(name);
      // File managers leave such files in every folder that they show.
      boolean litter = name.toString().matches("\\.DS_Store|\\._.*|Thumbs\\.db|desktop\\.ini");
      FileRecord record = litter || Kind.of(file) == Kind.FILE ? null : Ledger.read(file);
      if (record != null) {
        gone.put(record.lineage(), file);
      }
    }
  }

  private static List<Path> namesIn(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.map(Path::getFileName).sorted().toList();
    } catch (UncheckedIOException problem) {
      throw new IOException("cannot list " + folder + ": " + problem.getMessage(), problem);
    }
  }
}
