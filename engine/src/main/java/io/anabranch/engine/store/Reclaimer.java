package io.anabranch.engine.store;

import org.jspecify.annotations.Nullable;

/** Gives memory back in short steps: frees the cells of deleted keys, and empties sparse pages. */
final class Reclaimer {
  private static final int FREE_SPAN = 4096;
  private static final int KEY_TABLE = -1;

  private final Tables tables;
  private int freeCursor;
  private boolean relocating;
  private int tableId;
  private int relocateCursor;

  Reclaimer(Tables tables) {
    this.tables = tables;
  }

  /** Does a few thousand entries' work; returns false if there was none. */
  boolean step(boolean mayFreeSpills, boolean isMemoryShort) {
    if (mayFreeSpills && !tables.retired.isEmpty()) {
      freeRetired(tables.retired.element());
    } else if (relocating) {
      relocate();
    } else if (tables.arena.isFragmented(isMemoryShort) && tables.arena.drainSparsePages()) {
      relocating = true;
      tableId = KEY_TABLE;
    } else {
      return false;
    }
    return true;
  }

  private void freeRetired(Spill spill) {
    Table.Step step = spill.table.scan(freeCursor, FREE_SPAN);
    for (long slot : step.slots()) {
      tables.replace(spill, Segment.hashOf(slot), Segment.addressOf(slot), 0);
      tables.arena.free(Segment.addressOf(slot));
    }
    freeCursor = step.next() % Table.END;
    if (freeCursor == 0) {
      tables.forget(tables.retired.remove());
    }
  }

  private void relocate() {
    Spill spill = tableId == KEY_TABLE ? null : tables.spill(tableId);
    Table table = spill == null ? tables.keys : spill.table;
    boolean gone = spill == null && tableId != KEY_TABLE;
    relocateCursor = gone ? 0 : relocate(spill, table.scan(relocateCursor, FREE_SPAN));
    if (relocateCursor == 0) {
      tableId++;
      relocating = tableId < tables.spillIdLimit();
    }
  }

  /** Returns the next cursor, or 0 at the end. */
  private int relocate(@Nullable Spill spill, Table.Step step) {
    for (long slot : step.slots()) {
      long from = Segment.addressOf(slot);
      long to = tables.arena.copyIfDraining(from);
      if (to != from) {
        tables.replace(spill, Segment.hashOf(slot), from, to);
        tables.arena.free(from);
      }
    }
    return step.next() % Table.END;
  }
}
