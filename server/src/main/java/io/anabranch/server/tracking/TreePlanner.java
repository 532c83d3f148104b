package io.anabranch.server.tracking;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Map;

/** Decides what a command does to two folder trees, file by file. */
final class TreePlanner {
  private interface Transfer {
    void plan(Copy source, Path target) throws IOException;
  }

  private final FilePlanner files;
  private final Plan plan;
  private final Tree first;
  private final Tree second;
  private final Pairing pairing;

  TreePlanner(FilePlanner files, Path firstRoot, Path secondRoot) throws IOException {
    this.files = files;
    this.plan = files.plan();
    this.first = new Tree(firstRoot);
    this.second = new Tree(secondRoot);
    this.pairing = Pairing.of(first, second);
    if (first.tracked.isEmpty() && second.tracked.isEmpty()) {
      throw new IOException(
          "no file in "
              + firstRoot
              + " or "
              + secondRoot
              + " is tracked; start with 'anabranch file new'");
    }
  }

  void status() throws IOException {
    int same = 0;
    for (Map.Entry<Path, Path> pair : pairing.pairs().entrySet()) {
      Copy one = first.copyAt(pair.getKey());
      Copy other = second.copyAt(pair.getValue());
      if (one.relationTo(other) == Relation.SAME && pair.getKey().equals(pair.getValue())) {
        same++;
      } else {
        files.status(one, other);
      }
    }
    pairing.onlyInFirst().forEach(path -> plan.remark(describeSingle(first, path, second)));
    pairing.onlyInSecond().forEach(path -> plan.remark(describeSingle(second, path, first)));
    remarkOnTheRest(first, second);
    remarkOnTheRest(second, first);
    plan.remark(same + (same == 1 ? " file is" : " files are") + " the same in both");
  }

  void sync() throws IOException {
    for (Map.Entry<Path, Path> pair : pairing.pairs().entrySet()) {
      files.sync(first.copyAt(pair.getKey()), second.copyAt(pair.getValue()), null);
    }
    spread(first, pairing.onlyInFirst(), second);
    spread(second, pairing.onlyInSecond(), first);
    remarkOnTheRest(first, second);
    remarkOnTheRest(second, first);
  }

  void join() throws IOException {
    for (Map.Entry<Path, Path> pair : pairing.pairs().entrySet()) {
      files.join(first.copyAt(pair.getKey()), second.copyAt(pair.getValue()), null);
    }
    transfer(first, pairing.onlyInFirst(), second, files::move);
    clearFirst();
  }

  void copy() throws IOException {
    transfer(first, first.tracked.keySet(), second, files::copy);
    remarkOnTheRest(first, second);
  }

  void move() throws IOException {
    transfer(first, first.tracked.keySet(), second, files::move);
    clearFirst();
  }

  /** A file that was deleted on one side is neither brought back nor deleted on the other. */
  private void spread(Tree from, List<Path> singles, Tree to) throws IOException {
    for (Path path : singles) {
      if (to.gone.containsKey(from.tracked.get(path))) {
        plan.remark(describeSingle(from, path, to));
      } else {
        transfer(from, List.of(path), to, files::copy);
      }
    }
  }

  private void transfer(Tree from, Collection<Path> paths, Tree to, Transfer how)
      throws IOException {
    for (Path path : paths) {
      Path obstacle = to.obstacleTo(path);
      if (obstacle == null) {
        how.plan(from.copyAt(path), to.root.resolve(path));
      } else {
        plan.conflict(
            "conflict: "
                + from.root.resolve(path)
                + " has no place, since "
                + obstacle
                + " is not a folder");
      }
    }
  }

  private void clearFirst() {
    remarkOnTheRest(first, second);
    plan.step(
        () -> {
          for (Path folder : first.folders) {
            if (Kind.of(folder) == Kind.FOLDER && !folder.endsWith(".") && !folder.endsWith("..")) {
              Alteration.removeIfEmpty(folder);
            }
          }
        },
        null);
  }

  private static String describeSingle(Tree tree, Path path, Tree other) {
    Path deleted = other.gone.get(tree.tracked.get(path));
    return deleted == null
        ? tree.root.resolve(path) + " has no copy in " + other.root
        : deleted + " was deleted; delete " + tree.root.resolve(path) + " too, or copy it back";
  }

  private void remarkOnTheRest(Tree tree, Tree other) {
    tree.untracked.stream()
        .filter(path -> !other.tracked.containsKey(path))
        .forEach(
            path -> plan.remark(tree.root.resolve(path) + " is not tracked, and is left alone"));
    tree.untrackable.forEach(
        (path, kind) ->
            plan.remark(kind.describe(tree.root.resolve(path)) + ", and is left alone"));
  }
}
