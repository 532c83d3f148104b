package io.anabranch.engine.replica;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Prefetch;
import io.anabranch.engine.store.Selection;
import io.anabranch.engine.store.SizeEstimate;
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
  private final VersionVector held;
  private final SizeEstimate news;
  private boolean overflowed;

  // Plain keys wait here, so that their slots can be fetched from memory together.
  private final List<Bytes> keys = new ArrayList<>();
  private final List<Value> values = new ArrayList<>();

  /** {@code maxBytes} is what it and the target's store may take together. */
  public Staging(Section section, Replica target, long maxBytes) {
    this.target = target.store();
    this.maxBytes = maxBytes;
    this.section = section;
    this.held = target.clock();
    this.news = new SizeEstimate(target.store());
    this.versions = target.store().newSibling();
    this.selection = section.partial() ? new Selection() : null;
  }

  public Section section() {
    return section;
  }

  /** The places that it speaks for, for reading only; null if that is all. */
  public @Nullable Selection places() {
    return selection;
  }

  /** All that it holds now, and the copy of its places that its merge will make. */
  public long heapBytes() {
    return versions.heapBytes() + placeBytes();
  }

  /** The part of {@link #heapBytes} that {@link #overflow} does not give back. */
  public long placeBytes() {
    return selection == null ? 0 : 2 * selection.heapBytes();
  }

  /** About the least that the versions so far, which the target lacks, would take there. */
  public long newBytes() {
    return news.bytes() + Long.BYTES * news.keys();
  }

  /** Lets go of the versions and keeps no further ones, so that they must be merged in place. */
  public void overflow() {
    if (!overflowed) {
      overflowed = true;
      versions = target.newSibling();
    }
  }

  /** For a capture, which uses its selection up. */
  @Nullable Selection copyOfPlaces() {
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
    if (!held.covers(value.dot())) {
      news.plain(key, value);
    }
    keys.add(key);
    values.add(value);
    if (keys.size() == KEYS_AT_ONCE) {
      flush();
    }
  }

  @Override
  public void flush() {
    // An empty store takes over the staged one, and needs no more room.
    if (target.entryCount() > 0 && target.usedBytes() + versions.usedBytes() > maxBytes) {
      overflow();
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
    if (!held.covers(cell.versions().get(0).dot())) {
      news.cell(key, id, cell);
    }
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
