package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Committed keys with some writes on top that are in no log. Only the keys that those change are
 * copied, and <em>shadow</em> the committed ones. The view's own book lists them, so that undoing a
 * command undoes that too.
 */
public final class TentativeKeyspace extends Keyspace {
  /** No key has this name, so as a shadow it stands for all. */
  private static final Bytes ALL = Bytes.EMPTY;

  private static final int LARGE_KEY_CELLS = 256;
  private static final int UNDO_BYTES_PER_CELL = 20;
  private static final int MIN_MENDED_CELLS = 4096;
  private static final long KEEP_LARGE_MS = 60_000;

  /** A copy that is dear to make, and so is mended cell by cell instead. */
  private static final class Large {
    final Set<CellId> differing = new LinkedHashSet<>();
    boolean isInUse = true;
    long usedAtMs;

    /** With more, the list of them would take a good part of what the copy does. */
    final int maxDiffering;

    Large(int cells) {
      this.maxDiffering = Math.max(MIN_MENDED_CELLS, cells / 16);
    }
  }

  private final Replica committed;
  private final Store store;
  private final Book shadows;
  private final Map<Bytes, Large> large = new LinkedHashMap<>();

  /** The origin must be one that the committed replica has never had. */
  public TentativeKeyspace(Replica committed, long origin, long hashSeed) {
    super(new Replica(committed.shard(), origin, hashSeed));
    replica().setFormat(committed.format());
    this.committed = committed;
    this.store = replica().store();
    this.shadows = new Book(replica());
    store.watch(this::changing);
    committed.store().watch(this::changing);
  }

  @Override
  public Replica stored() {
    return committed;
  }

  public boolean isShadowed(Bytes name) {
    return store.entryCount() > 0 && (shadows.has(name) || shadows.has(ALL));
  }

  /** Whether {@link #reset} has a large copy to give up, at this time of the monotonic clock. */
  public boolean hasIdleCopy(long nowMs) {
    return large.values().stream()
        .anyMatch(copy -> !copy.isInUse && nowMs - copy.usedAtMs > KEEP_LARGE_MS);
  }

  /**
   * Undoes all writes, and returns the keys that were shadowed; an empty one stands for all.
   *
   * @param trustsCopies false if the committed keys may have changed unseen
   */
  public List<Bytes> reset(boolean trustsCopies, long monotonicMs) {
    List<Bytes> shadowed = shadows.fields();
    for (Large copy : large.values()) {
      copy.usedAtMs = copy.isInUse ? monotonicMs : copy.usedAtMs;
      copy.isInUse = false;
    }
    boolean keepsNone = !trustsCopies || shadows.has(ALL);
    large
        .entrySet()
        .removeIf(
            each ->
                keepsNone
                    || !shadows.has(each.getKey())
                    || monotonicMs - each.getValue().usedAtMs > KEEP_LARGE_MS);
    for (Bytes name : shadowed) {
      Large copy = large.get(name);
      if (copy != null) {
        mend(name, copy);
        continue;
      }
      if (!name.equals(ALL)) {
        store.remove(store.find(name));
      }
      shadows.write(name, null, nowMs());
      replica().endRecord();
    }
    replica().commit();
    return shadowed;
  }

  @Override
  public long size() {
    lookAtAll();
    long size = shadows.has(ALL) ? 0 : committed.keyCount(nowMs()) - hiddenCount();
    return size + replica().keyCount(nowMs());
  }

  @Override
  public void forEach(Consumer<Key> visitor) {
    int cursor = 0;
    do {
      cursor = scan(cursor, Store.CURSOR_LIMIT, visitor);
    } while (cursor != 0);
  }

  /** The keys that are not committed come first and all at once, since they may be at any time. */
  @Override
  public int scan(int cursor, int span, Consumer<Key> visitor) {
    lookAtAll();
    if (cursor == 0) {
      for (Entry entry : store.entries()) {
        if (committed.find(entry.key()).isEmpty()) {
          visitIfShown(entry, visitor);
        }
      }
    }
    Consumer<Entry> ifShown = entry -> visitIfShown(entry, visitor);
    // A tentative write can revive a committed key that is hidden.
    return store.entryCount() > 0
        ? committed.store().scan(cursor, span, ifShown)
        : committed.store().scanLive(cursor, span, nowMs(), ifShown);
  }

  @Override
  public void flush() {
    lookAtAll();
    VersionVector all = committed.clock().copy();
    all.join(replica().clock());
    shadows.write(ALL, Bytes.EMPTY, nowMs());
    replica().write(new Effect.Flush(all), store.find(Bytes.EMPTY), nowMs());
  }

  @Override
  Entry randomEntry(RandomGenerator random) {
    long own = store.entryCount();
    if (own == 0) {
      return committed.store().randomLiveEntry(random, nowMs());
    }
    return (random.nextLong(own + committed.store().entryCount()) < own ? store : committed.store())
        .randomEntry(random);
  }

  @Override
  Key key(Entry entry) {
    return new Key(this, new TentativeKeyWriter(this, entry));
  }

  Entry entryOf(Bytes name) {
    return isShadowed(name) ? store.find(name) : committed.find(name);
  }

  /** Call it before a key is written; {@code copies} is false if all of it is about to go. */
  void shadow(Bytes name, boolean copies) {
    Large known = large.get(name);
    if (known != null) {
      known.isInUse = true;
    }
    if (shadows.has(name)) {
      return;
    }
    large.remove(name);
    shadows.write(name, Bytes.EMPTY, nowMs());
    Entry source = committed.find(name);
    if (copies && !shadows.has(ALL)) {
      replica()
          .limit()
          .budget()
          .require(
              source.isEmpty()
                  ? 0
                  : source.bytes() + (long) UNDO_BYTES_PER_CELL * source.spilledCells());
      Entry copy = store.find(name);
      for (StoredCell cell : source.cells()) {
        copy = store.write(copy, cell.id(), Cell.EMPTY, cell.cell());
      }
      if (source.spilledCells() >= LARGE_KEY_CELLS) {
        large.put(name.copy(), new Large(source.spilledCells()));
      }
    }
  }

  private long hiddenCount() {
    return shadows.fields().stream()
        .map(committed::find)
        .filter(entry -> entry.types() != 0 && entry.deadlineMs() >= nowMs())
        .count();
  }

  private void changing(Bytes key, @Nullable CellId cell) {
    Large copy = large.isEmpty() ? null : large.get(key);
    if (copy == null) {
      return;
    }
    if (cell != null && copy.differing.contains(cell)) {
      return;
    }
    if (cell == null || copy.differing.size() >= copy.maxDiffering) {
      large.remove(key);
    } else {
      copy.differing.add(cell.copy());
    }
  }

  private void mend(Bytes name, Large copy) {
    for (CellId id : List.copyOf(copy.differing)) {
      Entry own = store.find(name);
      Cell wanted = committed.find(name).cell(id);
      if (!own.cell(id).equals(wanted)) {
        store.write(own, id, own.cell(id), wanted);
      }
    }
    copy.differing.clear();
  }
}
