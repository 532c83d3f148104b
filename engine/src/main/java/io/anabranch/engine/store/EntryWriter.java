package io.anabranch.engine.store;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Words;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Lifetime;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.cell.VersionCodec;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** Builds the entry that results from changing one cell of a key. */
final class EntryWriter {
  private final Tables tables;
  private final Journal journal;
  private final ByteWriter versions = new ByteWriter();
  private final ByteWriter changed = new ByteWriter();
  private final ByteWriter cells = new ByteWriter();
  private final ByteWriter head = new ByteWriter();

  // What splice() learned about the cells that it wrote.
  private int cellCount;
  private int types;
  private boolean hasLeftovers;
  private boolean membersExpire;
  private Bytes lifetime = Bytes.EMPTY;

  EntryWriter(Tables tables, Journal journal) {
    this.tables = tables;
    this.journal = journal;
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
        || !after.isOnlyContent()) {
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
    VersionCodec.writeCell(versions, after, tables.origins);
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
    changed.clear();
    if (!after.isEmpty()) {
      Layout.writeCell(changed, id, after, versions, tables.origins);
    }
    Spill spill = entry.spill;
    if (spill != null && id.kind() != CellKind.LIFETIME) {
      putInSpill(spill, id, changed.view());
      spill.noteChange(id.kind(), before, after);
      if (spill.types() == entry.types()
          && spill.table.size() > 0
          && entry.firstMemberDeadlineMs() == Lifetime.NEVER
          && !after.hasDeadline()) {
        return entry;
      }
      splice(entry.packed(), null);
    } else {
      splice(entry.packed(), id);
      if (spill == null
          && (cellCount > Layout.MAX_PACKED_CELLS || cells.size() > Layout.MAX_PACKED_BYTES)) {
        spill = spillCells(entry.hash);
      }
    }
    return install(entry, spill != null && spill.table.size() > 0 ? spill : null);
  }

  /** Copies the packed cells, with the changed one in place of its old self or else last. */
  private void splice(Bytes packed, @Nullable CellId id) {
    cells.clear();
    cellCount = 0;
    types = 0;
    hasLeftovers = false;
    lifetime = Bytes.EMPTY;
    membersExpire = false;
    boolean placed = id == null;
    for (ByteReader in = new ByteReader(packed); in.hasMore(); ) {
      int start = in.position();
      in.readByte();
      in.skipSized();
      in.skipSized();
      if (id != null
          && !placed
          && Layout.hasName(packed.array(), start, id.kind().code(), id.name())) {
        placed = true;
        append(changed.array(), 0, changed.size());
      } else {
        append(packed.array(), start, in.position() - start);
      }
    }
    if (!placed) {
      append(changed.array(), 0, changed.size());
    }
  }

  private void append(byte[] source, int start, int length) {
    if (length == 0) {
      return;
    }
    int flags = source[start];
    cells.write(source, start, length);
    cellCount++;
    types |= (flags & Layout.CONTENT) != 0 ? 1 << (flags & Layout.TAG_MASK) : 0;
    hasLeftovers |= (flags & Layout.UNTIDY) != 0;
    membersExpire |= (flags & Layout.EXPIRES) != 0;
    if ((flags & Layout.TAG_MASK) == CellKind.LIFETIME.code()) {
      lifetime = new Bytes(source, start, length);
    }
  }

  private Spill spillCells(int keyHash) {
    Spill spill = tables.newSpill(keyHash);
    for (ByteReader in = new ByteReader(cells.view()); in.hasMore(); ) {
      StoredCell stored = new StoredCell(cells.array(), in, tables.origins);
      if (stored.kind() != CellKind.LIFETIME) {
        putInSpill(spill, stored.id(), stored.packed);
        spill.noteChange(stored.kind(), Cell.EMPTY, stored.cell());
      }
    }
    if (spill.table.size() == 0) {
      tables.forget(spill);
    }
    cells.clear();
    cells.write(lifetime);
    hasLeftovers = false;
    return spill;
  }

  private void putInSpill(Spill spill, CellId id, Bytes packed) {
    int hash = spill.table.hash(id.name());
    long old = spill.table.find(hash, id.kind().code(), id.name());
    journal.swap(spill, hash, old, packed.isEmpty() ? 0 : tables.arena.store(packed));
  }

  private Entry install(Entry entry, @Nullable Spill spill) {
    if (spill == null && cells.size() == 0) {
      journal.swap(null, entry.hash, entry.address, 0);
      return new Entry(tables, entry.key(), entry.hash);
    }
    int shown = spill == null ? types : spill.types();
    long ownMs = shown == 0 ? Lifetime.NEVER : deadlineMs();
    long firstMs =
        spill != null
            ? spill.firstDeadlineMs()
            : membersExpire ? packedDeadlines().min().orElseThrow() : Lifetime.NEVER;
    long deadlineMs =
        firstMs == Lifetime.NEVER
            ? ownMs
            : Math.min(
                ownMs,
                spill != null ? spill.lastDeadlineMs() : packedDeadlines().max().orElseThrow());
    boolean untidy = hasLeftovers || (shown == 0 && !lifetime.isEmpty());
    head.clear();
    head.writeByte(
        (spill != null ? Layout.SPILLED : 0)
            | (deadlineMs != Lifetime.NEVER ? Layout.EXPIRES : 0)
            | (firstMs != Lifetime.NEVER ? Layout.MEMBERS_EXPIRE : 0)
            | (untidy ? Layout.UNTIDY : 0));
    head.writeSized(entry.key()).writeByte(shown);
    if (deadlineMs != Lifetime.NEVER) {
      head.writeLong(deadlineMs);
    }
    if (firstMs != Lifetime.NEVER) {
      head.writeLong(ownMs).writeLong(firstMs);
    }
    if (spill != null) {
      int at = head.extend(Integer.BYTES);
      Words.putInt(head.array(), at, spill.id);
    }
    long address = tables.arena.store(head.writeSized(cells.view()).view());
    journal.swap(null, entry.hash, entry.address, address);
    return new Entry(tables, entry.hash, address);
  }

  /** Those of the cells with content. */
  private LongStream packedDeadlines() {

    LongStream.Builder deadlines = LongStream.builder();
    for (ByteReader in = new ByteReader(cells.view()); in.hasMore(); ) {
      StoredCell stored = new StoredCell(cells.array(), in, tables.origins);
      if (stored.shows(stored.kind())) {
        deadlines.add(stored.deadlineMs());
      }
    }
    return deadlines.build();
  }

  private long deadlineMs() {
    if (lifetime.isEmpty() || (lifetime.at(0) & Layout.DATED) == 0) {
      return Lifetime.NEVER;
    }
    return Lifetime.deadlineMs(
        new StoredCell(lifetime.array(), new ByteReader(lifetime), tables.origins).cell());
  }
}
