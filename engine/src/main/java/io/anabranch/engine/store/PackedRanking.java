package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellKind;
import java.util.ArrayList;
import java.util.List;

/** The order of a small key's cells, worked out when it is asked for. */
final class PackedRanking implements Ranking {
  private record Keyed(long sortKey, StoredCell cell) {}

  private final List<Keyed> sorted = new ArrayList<>();

  PackedRanking(List<StoredCell> cells, CellKind kind) {
    for (StoredCell cell : cells) {
      if (cell.shows(kind)) {
        sorted.add(new Keyed(cell.sortKey(), cell));
      }
    }
    sorted.sort((one, other) -> compare(one, other.sortKey, other.cell.name()));
  }

  @Override
  public int size() {
    return sorted.size();
  }

  @Override
  public List<StoredCell> range(int from, int to) {
    return sorted.subList(from, to).stream().map(Keyed::cell).toList();
  }

  @Override
  public int rank(long sortKey, Bytes name) {
    return (int) sorted.stream().takeWhile(each -> compare(each, sortKey, name) < 0).count();
  }

  @Override
  public boolean hasMergedScores() {
    return sorted.stream().anyMatch(each -> each.cell.hasMergedScore());
  }

  private static int compare(Keyed one, long sortKey, Bytes name) {
    return one.sortKey != sortKey
        ? Long.compare(one.sortKey, sortKey)
        : one.cell.name().compareTo(name);
  }
}
