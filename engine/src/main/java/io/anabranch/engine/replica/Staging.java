package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Prefetch;
import io.anabranch.engine.store.Selection;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Another replica's state as it arrives: indexed by key, and out of sight until it is merged. */
public final class Staging implements Contents {
  private static final int KEYS_AT_ONCE = Prefetch.MAX_KEYS;

  Store versions;
  final DotSet alive = new DotSet();

  /** The places that the section speaks for; null for all. */
  final @Nullable Selection selection;

  private final Section section;
  private final Store target;
  private final long maxBytes;
  private boolean overflowed;

  // Plain keys wait here, so that their slots can be fetched from memory together.
  private final List<Bytes> keys = new ArrayList<>();
  private final List<Value> values = new ArrayList<>();

  /** {@code maxBytes} is what it and the target's store may take together. */
  public Staging(Section section, Replica target, long maxBytes) {
    this.target = target.store();
    this.maxBytes = maxBytes;
    this.section = section;
    this.versions = target.store().newSibling();
    this.selection = section.partial() ? new Selection() : null;
  }

  public Section section() {
    return section;
  }

  /** A copy of the places that it speaks for, until its merge begins; null if that is all. */
  public @Nullable Selection places() {
    Selection copy = new Selection();
    return selection != null && copy.addAll(selection) ? copy : null;
  }

  /** Whether there was no room for the versions, so that they must be merged in place. */
  public boolean hasOverflowed() {
    return overflowed;
  }

  /** The versions that the section holds, for reading only. */
  public Store versions() {
    return versions;
  }

  @Override
  public void plain(Bytes key, Value value) {
    keys.add(key);
    values.add(value);
    if (keys.size() == KEYS_AT_ONCE) {
      flush();
    }
  }

  @Override
  public void flush() {
    // An empty store takes over the staged one, and needs no more room.
    if (!overflowed
        && target.entryCount() > 0
        && target.usedBytes() + versions.usedBytes() > maxBytes) {
      overflowed = true;
      versions = target.newSibling();
    }
    keys.forEach(key -> versions.prefetch().add(key, Bytes.EMPTY));
    versions.prefetch().run();
    for (int i = 0; i < keys.size() && !overflowed; i++) {
      add(keys.get(i), values.get(i));
    }
    keys.clear();
    values.clear();
  }

  private void add(Bytes key, Value value) {
    Entry entry = versions.find(key);
    if (entry.isEmpty()) {
      versions.writePlain(entry, value);
      versions.commit();
    } else if (!entry.cell(CellId.STRING).has(value.dot()) || !entry.isPlain()) {
      cell(key, CellId.STRING, Cell.EMPTY.with(value));
      cell(key, CellId.LIFETIME, Cell.EMPTY.with(new Version.Birth(value.dot().next())));
    }
  }

  @Override
  public void cell(Bytes key, CellId id, Cell cell) {
    if (overflowed) {
      return;
    }
    Entry entry = versions.find(key);
    Cell before = entry.cell(id);
    versions.write(entry, id, before, before.merge(cell, dot -> false, dot -> true));
    versions.commit();
  }

  @Override
  public void place(Bytes key, @Nullable CellId id) {
    if (selection == null || !selection.add(key, id)) {
      throw new MalformedException("a section names more places than it may");
    }
  }

  @Override
  public void alive(long origin, long first, long last) {
    alive.addRange(origin, first, last);
  }
}
