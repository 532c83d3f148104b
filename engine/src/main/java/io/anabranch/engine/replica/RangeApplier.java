package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Applies the removal of a range. It holds one slice of the cells at a time. */
final class RangeApplier {
  private final Store store;
  private final CellRange range;
  private final VersionVector seen;
  private final Set<Dot> spared;

  RangeApplier(Store store, Effect.ClearRange effect) {
    this.store = store;
    this.range = effect.range();
    this.seen = effect.seen();
    this.spared = new HashSet<>(effect.spared());
  }

  void applyTo(Entry entry) {
    Ranking ranking = entry.ranking(range.kind());
    Entry current = entry;
    if (ranking.hasMergedScores()) {
      // A concurrent write may have moved a member out of the range, with a version that is to go.
      for (StoredCell stored : entry.deletableCells()) {
        current = stored.kind() == range.kind() ? removeFrom(current, stored) : current;
      }
      return;
    }
    // From the end, so that the ranks which are still to come stay as they are.
    int from = range.from(ranking);
    for (int to = range.to(ranking); to > from; ) {
      Ranking rest = current.ranking(range.kind());
      List<StoredCell> slice = rest.range(Math.max(from, to - rest.sliceSize()), to);
      for (int i = slice.size() - 1; i >= 0; i--) {
        current = removeFrom(current, slice.get(i));
      }
      to -= slice.size();
    }
  }

  private Entry removeFrom(Entry entry, StoredCell stored) {
    Cell before = stored.cell();
    Cell after =
        before.without(
            version ->
                seen.covers(version.dot())
                    && range.containsAlone(stored.name(), version)
                    && !spared.contains(version.dot()));
    return after.versions().size() < before.versions().size()
        ? store.write(entry, stored.id(), before, after)
        : entry;
  }
}
