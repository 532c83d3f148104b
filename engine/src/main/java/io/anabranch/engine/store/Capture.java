package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Reads out the store as it was at one instant, in steps, while writes go on. A version belongs to
 * that instant if the instant's clock covers it; it is given out when the scan reaches it, or just
 * before a write removes it. After an undone write a version may be given twice.
 */
public final class Capture {
  /** Receives the captured versions, in no order. It must not touch the store. */
  public interface Sink {
    /** A value with a birth under the next dot. */
    void plain(Bytes key, Value value);

    /** Some of one cell's versions. */
    void cell(Bytes key, CellId id, Cell cell);

    /** One place of a selection, whether it holds anything or not; a null id is the whole key. */
    default void place(Bytes key, @Nullable CellId id) {}
  }

  /** A spill whose key has been passed, with the progress through its cells. */
  private static final class OpenSpill {
    final Bytes key;
    int cursor;

    OpenSpill(Bytes key) {
      this.key = key;
    }
  }

  private final Tables tables;
  private final VersionVector clock;
  private final Sink sink;
  private final @Nullable Selection selection;
  private final int selected;
  private final Map<Spill, OpenSpill> openSpills = new LinkedHashMap<>();
  private int cursor;

  Capture(Tables tables, VersionVector clock, @Nullable Selection selection, Sink sink) {
    this.selection = selection;
    this.selected = selection == null ? 0 : selection.size();
    this.tables = tables;
    this.clock = clock;
    this.sink = sink;
  }

  /** Gives out the entries of about {@code span} slots; returns false once all have been given. */
  public boolean step(int span) {
    if (!openSpills.isEmpty()) {
      Map.Entry<Spill, OpenSpill> first = openSpills.entrySet().iterator().next();
      stepThrough(first.getKey(), first.getValue(), span);
    } else if (selection != null) {
      for (int left = span; left > 0 && selection.size() > 0; left--) {
        givePlace(selection.take());
      }
      cursor = selection.size() == 0 ? Table.END : 0;
    } else if (cursor < Table.END) {
      Table.Step step = tables.keys.scan(cursor, span);
      tables.prefetch(step.slots());
      for (long slot : step.slots()) {
        giveKey(tables.entryInSlot(slot));
      }
      cursor = step.next();
    }
    return cursor < Table.END || !openSpills.isEmpty();
  }

  /** How far it has got, from 0 to 1. */
  public double progress() {
    return selection == null
        ? (double) cursor / Table.END
        : 1 - (double) selection.size() / Math.max(1, selected);
  }

  void beforeRemoving(Entry entry) {
    Set<CellId> cells = selection == null ? null : selection.cellsOf(entry.key());
    if (selection == null ? entry.hash >= cursor : cells != null && cells.isEmpty()) {
      giveKey(entry);
    } else if (cells != null) {
      cells.forEach(id -> giveCell(entry.key(), id, entry.cell(id)));
    }
  }

  void beforeChanging(Entry entry, CellId id, Cell before, Cell after) {
    boolean ahead = selection == null ? entry.hash >= cursor : selection.has(entry.key(), id);
    if (ahead || isAheadInSpill(entry.spill, id)) {
      Set<Dot> kept = after.versions().stream().map(Version::dot).collect(Collectors.toSet());
      giveCell(entry.key(), id, before.without(version -> kept.contains(version.dot())));
    }
  }

  private boolean isAheadInSpill(@Nullable Spill spill, CellId id) {
    if (spill == null || id.kind() == CellKind.LIFETIME) {
      return false;
    }
    OpenSpill open = openSpills.get(spill);
    return open != null && spill.table.hash(id.name()) >= open.cursor;
  }

  private void stepThrough(Spill spill, OpenSpill open, int span) {
    Table.Step step = spill.table.scan(open.cursor, span);
    tables.prefetch(step.slots());
    for (long slot : step.slots()) {
      StoredCell stored = tables.cellInSlot(spill, slot);
      giveCell(open.key, stored.id(), stored.cell());
    }
    open.cursor = step.next();
    if (open.cursor == Table.END) {
      openSpills.remove(spill);
    }
  }

  private void givePlace(Selection.Place place) {
    sink.place(place.key(), place.id());
    Entry entry = tables.find(place.key());
    if (place.id() == null) {
      giveKey(entry);
    } else {
      giveCell(place.key(), place.id(), entry.cell(place.id()));
    }
  }

  private void giveKey(Entry entry) {
    if (entry.isPlain()) {
      Value value = entry.plainValue();
      if (clock.covers(value.dot())) {
        sink.plain(entry.key(), value);
      }
      return;
    }
    for (StoredCell stored : entry.packedCells()) {
      giveCell(entry.key(), stored.id(), stored.cell());
    }
    if (entry.spill != null) {
      openSpills.putIfAbsent(entry.spill, new OpenSpill(entry.key().copy()));
    }
  }

  private void giveCell(Bytes key, CellId id, Cell cell) {
    Cell captured = cell.without(version -> !clock.covers(version.dot()));
    if (!captured.isEmpty()) {
      sink.cell(key, id, captured);
    }
  }
}
