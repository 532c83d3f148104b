package io.anabranch.server.tracking;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * Which files of two trees are copies of each other: those of one lineage at one path, and then
 * those of one lineage under other names. All paths are relative.
 */
record Pairing(SortedMap<Path, Path> pairs, List<Path> onlyInFirst, List<Path> onlyInSecond) {
  static Pairing of(Tree first, Tree second) {
    Map<FileRecord.Lineage, Deque<Path>> unpaired = new HashMap<>();
    second.tracked.forEach(
        (path, lineage) -> {
          if (!lineage.equals(first.tracked.get(path))) {
            unpaired.computeIfAbsent(lineage, key -> new ArrayDeque<>()).add(path);
          }
        });
    SortedMap<Path, Path> pairs = new TreeMap<>();
    List<Path> onlyInFirst = new ArrayList<>();
    first.tracked.forEach(
        (path, lineage) -> {
          Path partner =
              lineage.equals(second.tracked.get(path))
                  ? path
                  : unpaired.getOrDefault(lineage, new ArrayDeque<>()).poll();
          if (partner == null) {
            onlyInFirst.add(path);
          } else {
            pairs.put(path, partner);
          }
        });
    return new Pairing(
        pairs, onlyInFirst, unpaired.values().stream().flatMap(Deque::stream).sorted().toList());
  }
}
