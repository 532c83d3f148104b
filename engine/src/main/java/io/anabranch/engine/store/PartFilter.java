package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Parts;
import io.anabranch.engine.cell.Version;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Copies a key without its expired parts, so that counting, ranking and scanning it need no rules
 * of their own. A copy is for reading only, and belongs to no store.
 */
public final class PartFilter {
  private PartFilter() {}

  /** Null if the copy of a large key would take more than {@code maxBytes}. */
  public static @Nullable Entry withoutExpired(Entry entry, long nowMs, long maxBytes) {
    Cell lifetime = entry.cell(CellId.LIFETIME);
    Predicate<Version> expired = Parts.expiredBefore(lifetime, nowMs);
    Spill source = entry.spill;
    Tables tables = source == null ? entry.tables : new Tables(0);
    // With the same hashes, a scan's cursor holds before, in and after the copy.
    Spill spill =
        source == null
            ? null
            : tables.newSpill(entry.hash, entry.longestBirth(), source.table.seed);
    Dot implied = spill == null ? Layout.impliedBirth(lifetime) : spill.impliedBirth;
    EntryBuilder builder = new EntryBuilder(tables.origins);
    builder.add(CellId.LIFETIME, lifetime, null);
    for (StoredCell stored : entry.deletableCells()) {
      Cell live = stored.kind() == CellKind.LIFETIME ? Cell.EMPTY : stored.cell().without(expired);
      if (!live.hasContent()) {
        continue;
      }
      if (spill == null) {
        builder.add(stored.id(), live, implied);
      } else if (spill.cellBytes > maxBytes) {
        return null;
      } else {
        Bytes packed = builder.pack(stored.id(), live, implied);
        tables.replace(spill, spill.table.hash(stored.name()), 0, tables.arena.store(packed));
      }
    }
    return new Entry(
        tables, entry.hash, entry.address, builder.build(entry.key(), spill).toArray(), 0);
  }

  /** The memory that a copy holds on to. */
  public static long bytesOf(Entry copy) {
    return copy.spill == null
        ? 0
        : copy.tables.arena.reservedBytes() + copy.spill.cellBytes - copy.tables.arena.usedBytes();
  }
}
