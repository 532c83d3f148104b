package io.anabranch.engine.store;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Builds the entry that results from changing one cell of a key. */
final class EntryWriter {
  private final Tables tables;
  private final Journal journal;
  private final ByteWriter versions = new ByteWriter();
  private final EntryBuilder builder;

  EntryWriter(Tables tables, Journal journal) {
    this.tables = tables;
    this.journal = journal;
    this.builder = new EntryBuilder(tables.origins);
  }

  long heapBytes() {
    return versions.array().length + builder.heapBytes();
  }

  /**
   * Writes a cell's versions over its old ones, if that changes no flag, length or index; returns
   * whether it did. Most overwrites are such, and so touch no memory but what they have just read.
   */
  boolean writeInPlace(Entry entry, CellId id, Cell after) {
    Cell before = entry.cell(id);
    if (entry.isPlain()
        || id.kind().isOrdered()
        || !before.isOnlyContent()
        || !after.isOnlyContent()
        || !hasSameParts(before, after)) {
      return false;
    }
    Bytes old = entry.lastVersions;
    // With several types the latest is cached, and an undo here would leave it wrong.
    if (old.length() > Layout.MAX_IN_PLACE_BYTES
        || Integer.bitCount(entry.types()) > 1
        || (entry.spill != null && entry.spill.latest != null)) {
      return false;
    }
    versions.clear();
    VersionCodec.writeCell(
        versions,
        after,
        tables.origins,
        entry.spill != null ? entry.spill.impliedBirth : entry.impliedBirth());
    if (versions.size() != old.length()) {
      return false;
    }
    journal.beforeOverwriting(entry.lastAddress, old.offset(), old.length());
    System.arraycopy(versions.array(), 0, old.array(), old.offset(), old.length());
    if (entry.spill != null) {
      entry.spill.noteChange(id.kind(), before, after);
    }
    return true;
  }

  /** The cell's flags, and its spill's counts, depend on how many versions each part has. */
  private static boolean hasSameParts(Cell before, Cell after) {
    List<Version> old = before.versions();
    List<Version> next = after.versions();
    if (old.size() != next.size()) {
      return false;
    }
    for (Version version : old) {
      Dot part = ((Version.Content) version).part();
      if (before.countIn(part) != after.countIn(part)) {
        return false;
      }
    }
    return true;
  }

  /**
   * Makes the key plain: in its own slot if it is plain already, and that is still the right size.
   */
  void writePlain(Entry entry, int origin, Value value) {
    long counter = value.dot().counter();
    int headBytes = Layout.plainHeadBytes(entry.key());
    int bodyBytes = Layout.plainBodyBytes(counter, value.bytes());
    if (entry.isPlain()
        && bodyBytes <= Layout.MAX_IN_PLACE_BYTES
        && SizeClass.slotBytesFor(headBytes + bodyBytes) == tables.arena.slotBytes(entry.address)
        && value.bytes().array() != entry.key().array()) {
      int offset = Arena.offset(entry.address) + headBytes;
      journal.beforeOverwriting(entry.address, offset, bodyBytes);
      Layout.putPlainBody(
          entry.key().array(), offset, origin, counter, value.timeMs(), value.bytes());
    } else {
      journal.swap(
          null,
          entry.hash,
          entry.address,
          Layout.storePlain(
              tables.arena, entry.key(), origin, counter, value.timeMs(), value.bytes()));
    }
  }

  Entry write(Entry entry, CellId id, Cell before, Cell after) {
    Spill spill = entry.spill;
    if (spill != null && id.kind() != CellKind.LIFETIME) {
      long generation = spill.parts.generation();
      putInSpill(
          spill, id, after.isEmpty() ? Bytes.EMPTY : builder.pack(id, after, spill.impliedBirth));
      spill.noteChange(id.kind(), before, after);
      if (spill.types() == entry.types()
          && spill.table.size() > 0
          && spill.parts.generation() == generation
          && entry.firstMemberDeadlineMs() == Lifetime.NEVER
          && !after.hasDeadline()) {
        return entry;
      }
      builder.clear();
      builder.addPacked(entry.packed());
    } else {
      splice(entry, id, after);
      if (spill == null && builder.isTooLarge()) {
        spill = spillCells(entry.hash);
      }
    }
    return install(entry, spill != null && spill.table.size() > 0 ? spill : null);
  }

  /** Copies the packed cells, with the changed one in place of its old self or else last. */
  private void splice(Entry entry, CellId id, Cell after) {
    Bytes packed = entry.packed();
    Dot implied = Layout.impliedBirth(packed, tables.origins);
    boolean placed = id.kind() == CellKind.LIFETIME;
    builder.clear();
    if (placed) {
      builder.add(id, after, null);
      Dot next = Layout.impliedBirth(after);
      if (!Objects.equals(next, implied)) {
        repack(packed, next);
        return;
      }
    }
    boolean found = false;
    for (ByteReader in = new ByteReader(packed); in.hasMore(); ) {
      int start = in.position();
      in.readByte();
      in.skipSized();
      in.skipSized();
      if (found || !Layout.hasName(packed.array(), start, id.kind().code(), id.name())) {
        builder.add(packed.array(), start, in.position() - start);
      } else {
        found = true;
        builder.add(id, placed ? Cell.EMPTY : after, implied);
      }
    }
    if (!found && !placed) {
      builder.add(id, after, implied);
    }
  }

  /** Adds all but the lifetime, for a key whose implied birth has changed. */
  private void repack(Bytes packed, @Nullable Dot implied) {
    for (StoredCell stored : Layout.cellsIn(packed, tables.origins)) {
      if (stored.kind() != CellKind.LIFETIME) {
        builder.add(stored.id(), stored.cell(), implied);
      }
    }
  }

  private Spill spillCells(int keyHash) {
    Spill spill = tables.newSpill(keyHash, Layout.impliedBirth(builder.cells(), tables.origins));
    for (StoredCell stored : Layout.cellsIn(builder.cells(), tables.origins)) {
      if (stored.kind() != CellKind.LIFETIME) {
        putInSpill(spill, stored.id(), stored.packed);
        spill.noteChange(stored.kind(), Cell.EMPTY, stored.cell());
      }
    }
    if (spill.table.size() == 0) {
      tables.forget(spill);
    }
    builder.keepOnlyLifetime();
    return spill;
  }

  private void putInSpill(Spill spill, CellId id, Bytes packed) {
    int hash = spill.table.hash(id.name());
    long old = spill.table.find(hash, id.kind().code(), id.name());
    journal.swap(spill, hash, old, packed.isEmpty() ? 0 : tables.arena.store(packed));
  }

  private Entry install(Entry entry, @Nullable Spill spill) {
    if (spill == null && builder.cells().isEmpty()) {
      journal.swap(null, entry.hash, entry.address, 0);
      return new Entry(tables, entry.key(), entry.hash);
    }
    long address = tables.arena.store(builder.build(entry.key(), spill));
    journal.swap(null, entry.hash, entry.address, address);
    return new Entry(tables, entry.hash, address);
  }
}
