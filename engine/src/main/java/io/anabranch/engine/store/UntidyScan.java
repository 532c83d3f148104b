package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Goes round the cells that hold markers or residues, and the lifetimes that have no content. */
public final class UntidyScan {
  private final Supplier<Tables> current;
  private long keyHash;
  private int cellHash = Tables.WHOLE_KEY;

  UntidyScan(Supplier<Tables> current) {
    this.current = current;
  }

  /** One cell to look at. Another step of upkeep may have changed it since. */
  public record Place(Bytes key, CellId id) {}

  /** The next few places, or null at the end of a round, after which the scan starts again. */
  public @Nullable List<Place> next() {
    Tables tables = current.get();
    SortedPairs.Pair pair = tables.untidy.ceiling(keyHash, cellHash);
    if (pair == null) {
      keyHash = 0;
      cellHash = Tables.WHOLE_KEY;
      return null;
    }
    keyHash = pair.major();
    cellHash = pair.minor() + 1;
    return placesAt(tables, pair);
  }

  /**
   * Takes a few of the places that were written since this last gave them; null if there are none.
   */
  public @Nullable List<Place> nextChanged() {
    Tables tables = current.get();
    SortedPairs.Pair pair = tables.changedUntidy.ceiling(0, Tables.WHOLE_KEY);
    if (pair == null) {
      return null;
    }
    tables.changedUntidy.remove(pair.major(), pair.minor());
    return placesAt(tables, pair);
  }

  private static List<Place> placesAt(Tables tables, SortedPairs.Pair pair) {
    List<Place> places = new ArrayList<>();
    for (long slot : tables.keys.slotsWith((int) pair.major())) {
      Entry entry = tables.entryInSlot(slot);
      for (StoredCell stored : cellsAt(tables, entry, pair.minor())) {
        if (stored.isUntidy() || (stored.kind() == CellKind.LIFETIME && entry.types() == 0)) {
          places.add(new Place(entry.key(), stored.id()));
        }
      }
    }
    return places;
  }

  private static List<StoredCell> cellsAt(Tables tables, Entry entry, int hash) {
    if (hash == Tables.WHOLE_KEY) {
      return entry.packedCells();
    }
    Spill spill = entry.spill;
    return spill == null
        ? List.of()
        : Arrays.stream(spill.table.slotsWith(hash))
            .mapToObj(slot -> tables.cellInSlot(spill, slot))
            .toList();
  }
}
