package io.anabranch.engine.keyspace;

import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Parts;
import io.anabranch.engine.store.Entry;
import org.jspecify.annotations.Nullable;

/** What clients see of one key now: nothing of a key, a part or a member that has expired. */
final class KeyView {
  private final Keyspace keyspace;
  private final KeyWriter writer;
  private @Nullable Entry filtered;
  private long filteredAtChanges;

  KeyView(Keyspace keyspace, KeyWriter writer) {
    this.keyspace = keyspace;
    this.writer = writer;
  }

  boolean exists() {
    Entry entry = writer.entry();
    return entry.types() != 0
        && entry.deadlineMs() >= keyspace.nowMs()
        && (entry.hasExactDeadline() || entry().deadlineMs() >= keyspace.nowMs());
  }

  @Nullable CellKind type() {
    if (!exists()) {
      return null;
    }
    Entry entry = writer.entry();
    return (Integer.bitCount(entry.types()) > 1 ? entry() : entry).typeAt(keyspace.nowMs());
  }

  Cell cell(CellId id) {
    if (!exists()) {
      return Cell.EMPTY;
    }
    Entry entry = writer.entry();
    Cell cell = entry.cell(id);
    if (hasExpiredPart(entry)) {
      cell = cell.without(Parts.expiredBefore(entry.cell(CellId.LIFETIME), keyspace.nowMs()));
    }
    return hasExpired(id, cell) ? Cell.EMPTY : cell;
  }

  /** The entry of a key that exists, without its expired parts. Expired members are still in it. */
  Entry entry() {
    Entry entry = writer.entry();
    if (!hasExpiredPart(entry)) {
      return entry;
    }
    long changes = keyspace.replica().store().changes();
    if (filtered == null || filteredAtChanges != changes) {
      filtered = keyspace.partViews().of(entry, writer.ahead(), keyspace.nowMs());
      filteredAtChanges = changes;
    }
    return filtered;
  }

  /** Whether this is a field or a member whose own deadline has passed. */
  boolean hasExpired(CellId id, Cell cell) {
    return id.kind().isNamed() && Lifetime.ofMember(cell) < keyspace.nowMs();
  }

  private boolean hasExpiredPart(Entry entry) {
    return entry.firstPartDeadlineMs() < keyspace.nowMs();
  }
}
