package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.CellRange;
import io.anabranch.engine.store.Ranking;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the effects that remove a range of a list or a sorted set: one for all cells where it
 * can, and otherwise one for each. If the record becomes full, some cells are gone and the others
 * are untouched, so that it can be run again.
 */
final class RangeRemoval {
  /**
   * Where scores are merged, a range costs every replica a walk of the key: so many cells for each.
   */
  private static final int MAX_WALKED_PER_REMOVED = 64;

  private static final int MAX_SPARED_DOTS = 4096;

  private final Key key;
  private final KeyWriter writer;
  private final Replica replica;
  private final CellRange range;

  /** The key must be of the range's type, and have no expired part. */
  RangeRemoval(Key key, KeyWriter writer, Replica replica, CellRange range) {
    this.key = key;
    this.writer = writer;
    this.replica = replica;
    this.range = range;
  }

  void run() {
    int count = count();
    if (count > 1 && count == ranking().size() && !replica.deleteWins() && deleteKey()) {
      return;
    }
    List<Dot> spared = isWorthOneEffect(count) ? sparedDots() : null;
    if (spared == null) {
      removeEach(stored -> true);
      return;
    }
    if (range.kind() == CellKind.ZSET) {
      removeEach(this::needsOwnEffects);
    }
    if (count() > 0) {
      writer.emit(new Effect.ClearRange(key.name(), range, spared, writer.seen()));
    }
  }

  private Ranking ranking() {
    return writer.entry().ranking(range.kind());
  }

  private int count() {
    Ranking ranking = ranking();
    return range.to(ranking) - range.from(ranking);
  }

  /** Returns false, and changes nothing, if the key's markers do not fit the record. */
  private boolean deleteKey() {
    Replica.Savepoint before = replica.savepoint();
    try {
      key.delete();
      return true;
    } catch (TooLargeException full) {
      replica.returnTo(before);
      return false;
    }
  }

  private boolean isWorthOneEffect(int count) {
    // What a fetched key shows beyond the clock needs a residue in each cell.
    return count > 1
        && replica.format().allows(Feature.RANGE_REMOVAL)
        && replica.overlays().ahead(key.name()) == null
        && count > 1 + writer.seen().size() / 2
        && (!ranking().hasMergedScores() || count >= ranking().size() / MAX_WALKED_PER_REMOVED);
  }

  /**
   * The versions outside the range that would lie in it alone; null if they are too many to name.
   */
  private @Nullable List<Dot> sparedDots() {
    List<Dot> spared = new ArrayList<>();
    if (ranking().hasMergedScores()) {
      for (StoredCell stored : writer.entry().deletableCells()) {
        if (stored.shows(range.kind()) && !range.contains(stored.sortKey(), stored.name())) {
          spared.addAll(
              KeyWriter.dots(
                  stored
                      .cell()
                      .without(version -> !range.containsAlone(stored.name(), version))
                      .versions()));
        }
        if (spared.size() > MAX_SPARED_DOTS) {
          return null;
        }
      }
    }
    return spared;
  }

  /** A merged score has versions outside the range, and another origin's total needs a marker. */
  private boolean needsOwnEffects(StoredCell stored) {
    Version sole = stored.cell().sole();
    return sole == null
        || (sole instanceof Version.Total
            && sole.dot().origin() != replica.origin()
            && !replica.mode().isSerial());
  }

  private void removeEach(Predicate<StoredCell> isChosen) {
    int next = range.from(ranking());
    for (int left = count(); left > 0; ) {
      Ranking rest = ranking();
      for (StoredCell stored : rest.range(next, next + Math.min(left, rest.sliceSize()))) {
        next += isChosen.test(stored) && key.remove(stored.id()) ? 0 : 1;
        left--;
      }
    }
  }
}
