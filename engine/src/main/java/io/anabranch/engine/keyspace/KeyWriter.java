package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Marker;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Emits the effects on one key, and keeps its view of that key up to date. */
sealed class KeyWriter permits OverlaidKeyWriter, TentativeKeyWriter {
  private final Keyspace keyspace;
  private final Replica replica;
  private Entry entry;
  private long validAtChanges;

  KeyWriter(Keyspace keyspace, Entry entry) {
    this.keyspace = keyspace;
    this.replica = keyspace.replica();
    this.entry = entry;
    this.validAtChanges = replica.store().changes();
  }

  static List<Dot> dots(List<? extends Version> versions) {
    List<Dot> dots = new ArrayList<>(versions.size());
    for (Version version : versions) {
      dots.add(version.dot());
    }
    return dots;
  }

  Dot nextDot() {
    return replica.nextDot();
  }

  /** Where deletes win, what names a birth that has only been fetched would count as dead here. */
  boolean mayName(Dot birth) {
    return !replica.deleteWins() || replica.clock().covers(birth);
  }

  /** The writes beyond the clock that {@link #entry} may show; null unless the key was fetched. */
  @Nullable VersionVector ahead() {
    return null;
  }

  Bytes name() {
    return entry.key();
  }

  Entry entry() {
    if (validAtChanges != replica.store().changes()) {
      entry = replica.find(entry.key());
      validAtChanges = replica.store().changes();
    }
    return entry;
  }

  /** Covers every version of the key that a write here replaces. */
  VersionVector seen() {
    return entry().dots().meet(replica.clock());
  }

  void emit(Effect effect) {
    Entry changed = replica.write(effect, entry(), keyspace.nowMs());
    if (changed != null) {
      entry = changed;
      validAtChanges = replica.store().changes();
    }
  }

  void write(CellId id, List<Dot> replaced, @Nullable Version added) {
    if (added != null || !replaced.isEmpty()) {
      emit(new Effect.Write(name(), id, replaced, added));
    }
  }

  /** Replaces all but the leftovers in the key's cells of the given kinds. */
  void clear(int kinds) {
    markForeignTotals(kinds);
    emit(new Effect.Clear(name(), kinds, seen()));
  }

  /** Replaces one birth, its deadlines, and the content that expires with it. */
  void clearPart(Dot birth) {
    markForeignTotalsIn(birth);
    emit(new Effect.ClearPart(name(), birth, seen()));
  }

  void markForeignTotalsIn(Dot part) {
    if (entry().mayHaveTotals()) {
      for (StoredCell stored : entry().deletableCells()) {
        Cell cell = stored.cell();
        for (Total total : cell.all(Total.class)) {
          if (part.equals(total.part()) && total.dot().origin() != replica.origin()) {
            mark(stored.id(), cell, total, true);
          }
        }
      }
    }
  }

  void markForeignTotals(int kinds) {
    if (!replica.mode().isSerial() && entry().mayHaveTotals()) {
      for (StoredCell stored : entry().deletableCells()) {
        if ((stored.kind().bit() & kinds) != 0) {
          markForeignTotals(stored.id(), stored.cell());
        }
      }
    }
  }

  /**
   * Another origin may be adding to its total right now, so say how much of it was replaced. This
   * origin's own run simply ends, and so does any in a serial shard.
   */
  void markForeignTotals(CellId id, Cell cell) {
    for (Version version : cell.versions()) {
      if (version instanceof Total total
          && total.dot().origin() != replica.origin()
          && !replica.mode().isSerial()) {
        mark(id, cell, total);
      }
    }
  }

  /** Replaces a run's increments up to this total, and the lower markers that said less. */
  void mark(CellId id, Cell cell, Total total) {
    mark(id, cell, total, false);
  }

  private void mark(CellId id, Cell cell, Total total, boolean sparesOtherRuns) {
    List<Marker> ofRun = cell.all(Marker.class);
    ofRun.removeIf(marker -> !marker.isOf(total.dot().origin(), total.run()));
    if (ofRun.stream().noneMatch(marker -> total.dot().isAtOrBefore(marker.upTo()))) {
      write(
          id,
          dots(ofRun),
          new Marker(replica.nextDot(), total.dot(), total.run(), total.amount(), sparesOtherRuns));
    }
  }
}
