package io.anabranch.engine.keyspace;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Parts;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Leftover;
import io.anabranch.engine.cell.Version.Residue;
import io.anabranch.engine.cell.Version.Total;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.StoredCell;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes a key that was fetched ahead of the clock. Commands see its overlay, but an effect may
 * name only dots that the clock covers: what it replaces beyond those gets a residue, and what the
 * overlay hid is replaced with the rest.
 */
final class OverlaidKeyWriter extends KeyWriter {
  private final Replica replica;
  private final KeyWriter stored;

  OverlaidKeyWriter(Keyspace keyspace, Entry entry) {
    super(keyspace, entry);
    this.replica = keyspace.replica();
    this.stored = new KeyWriter(keyspace, entry);
  }

  @Override
  Entry entry() {
    return replica.overlays().view(name());
  }

  @Override
  @Nullable VersionVector ahead() {
    return replica.overlays().ahead(name());
  }

  @Override
  void emit(Effect effect) {
    stored.emit(effect);
  }

  @Override
  void write(CellId id, List<Dot> replaced, @Nullable Version added) {
    Cell shown = entry().cell(id);
    stored.write(id, replaced.stream().filter(replica.clock()::covers).toList(), added);
    leaveResidues(id, shown.without(version -> !replaced.contains(version.dot())));
    if (!(added instanceof Leftover)) {
      replaceHidden(id, added instanceof Total);
    }
    if (id.kind() == CellKind.LIFETIME && added != null && stored.entry().types() == 0) {
      holdLifetime();
    }
  }

  @Override
  void clear(int kinds) {
    markForeignTotals(kinds);
    if (!stored.entry().isEmpty()) {
      stored.clear(kinds);
    }
    Map<CellId, Cell> fetched = new LinkedHashMap<>();
    for (StoredCell cell : entry().cells()) {
      if ((cell.kind().bit() & kinds) != 0) {
        fetched.put(cell.id(), cell.cell());
      }
    }
    fetched.forEach(this::leaveResidues);
  }

  @Override
  void clearPart(Dot birth) {
    markForeignTotalsIn(birth);
    if (!stored.entry().isEmpty()) {
      stored.clearPart(birth);
    }
    Map<CellId, Cell> fetched = new LinkedHashMap<>();
    for (StoredCell cell : entry().cells()) {
      fetched.put(cell.id(), cell.cell().without(version -> !Parts.belongsTo(version, birth)));
    }
    fetched.forEach(this::leaveResidues);
  }

  /** Totals need none, since replacing them has left markers. */
  private void leaveResidues(CellId id, Cell replaced) {
    for (Version version : replaced.withoutLeftovers().versions()) {
      if (!(version instanceof Total) && !replica.clock().covers(version.dot())) {
        stored.write(id, List.of(), new Residue(nextDot(), version.dot()));
      }
    }
  }

  /**
   * Without this, a hidden version would show again if the overlay went before its cause came.
   *
   * @param ownTotalOnly for an increment, which replaces nothing else
   */
  private void replaceHidden(CellId id, boolean ownTotalOnly) {
    Cell shown = entry().cell(id);
    Cell cell = stored.entry().cell(id);
    Cell hidden = cell.withoutLeftovers().without(version -> shown.has(version.dot()));
    if (ownTotalOnly) {
      hidden =
          hidden.without(
              version -> !(version instanceof Total) || version.dot().origin() != replica.origin());
    }
    for (Total total : hidden.all(Total.class)) {
      if (total.dot().origin() != replica.origin()) {
        stored.mark(id, cell, total);
      }
    }
    stored.write(id, dots(hidden.versions()), null);
  }

  /**
   * Upkeep removes a lifetime without content, unless a residue says that content is on its way.
   */
  private void holdLifetime() {
    for (StoredCell cell : entry().cells()) {
      List<Version.Content> content = cell.cell().all(Version.Content.class);
      if (!content.isEmpty()) {
        stored.write(CellId.LIFETIME, List.of(), new Residue(nextDot(), content.get(0).dot()));
        return;
      }
    }
  }
}
