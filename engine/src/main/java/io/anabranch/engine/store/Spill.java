package io.anabranch.engine.store;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Total;
import org.jspecify.annotations.Nullable;

/** The cells of a key that outgrew its entry, in a table of their own. */
final class Spill {
  final int id;
  final int keyHash;
  final Table table;

  /** At least the dot of every version here: it never goes down. */
  final VersionVector upperBound = new VersionVector();

  boolean mayHaveTotals;

  /** The type written last, while it is known; only asked for when types conflict. */
  @Nullable LatestType latest;

  private final int[] contentCells = new int[Layout.TAG_MASK + 1];
  private int untidyCells;

  Spill(int id, int keyHash, Table table) {
    this.id = id;
    this.keyHash = keyHash;
    this.table = table;
  }

  /** Counts a cell in (1) or out (-1), by its first byte. */
  void count(int flags, int change) {
    if ((flags & Layout.CONTENT) != 0) {
      contentCells[flags & Layout.TAG_MASK] += change;
    }
    if ((flags & Layout.UNTIDY) != 0) {
      untidyCells += change;
    }
  }

  void noteChange(CellKind kind, Cell before, Cell after) {
    for (Version version : after.versions()) {
      upperBound.raise(version.dot().origin(), version.dot().counter());
      mayHaveTotals |= version instanceof Total;
    }
    if (latest != null) {
      latest = latest.isIn(before) ? null : LatestType.of(latest, kind, after);
    }
  }

  int size(CellKind kind) {
    return contentCells[kind.code()];
  }

  boolean hasLeftovers() {
    return untidyCells > 0;
  }

  int types() {
    int types = 0;
    for (int code = 0; code < contentCells.length; code++) {
      types |= contentCells[code] > 0 ? 1 << code : 0;
    }
    return types;
  }
}
