package io.anabranch.engine.replica;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keys that were fetched ahead of the clock. Each is shown joined with the stored key, changes
 * nothing in the store, and goes once the clock has caught up with it.
 */
public final class Overlays {
  // Past either limit the oldest go, and those keys read as the store has them.
  private static final int MAX_KEYS = 10_000;
  private static final long MAX_BYTES = 16 << 20;

  private static final class Overlay {
    final KeyCopy copy;
    final VersionVector ahead;
    final Set<CellId> staleCells = new LinkedHashSet<>();
    long freshInEra = -1;
    boolean doubted;

    Overlay(KeyCopy copy, VersionVector ahead) {
      this.copy = copy;
      this.ahead = ahead;
    }
  }

  private final Store views;
  private final VersionVector clock;
  private final boolean deleteWins;
  private final Function<Bytes, Entry> stored;
  private final Supplier<Observer> observer;
  private final Map<Bytes, Overlay> byKey = new LinkedHashMap<>();
  private VersionVector checkedAt = new VersionVector();
  private long era;
  private long bytes;

  /** The observer hears of refreshed views, and of each key that goes back to what is stored. */
  Overlays(
      Store views,
      VersionVector clock,
      Function<Bytes, Entry> stored,
      boolean deleteWins,
      Supplier<Observer> observer) {
    this.observer = observer;
    this.deleteWins = deleteWins;
    this.views = views;
    this.clock = clock;
    this.stored = stored;
  }

  public int size() {
    return byKey.size();
  }

  /** The keys as they were last shown, for reading only. */
  public Store views() {
    return views;
  }

  /** The copies, and the views that were made of them. */
  public long heapBytes() {
    return byKey.isEmpty() ? 0 : bytes + views.heapBytes();
  }

  /**
   * Drops the oldest, until the copies take no more than this. Call it only when all is committed.
   */
  public void shrinkTo(long maxBytes) {
    while (bytes > maxBytes) {
      drop(byKey.keySet().iterator().next());
    }
  }

  public List<Bytes> keys() {
    return List.copyOf(byKey.keySet());
  }

  void add(Bytes key, KeyCopy copy) {
    Overlay earlier = byKey.get(key);
    KeyCopy joined = earlier == null ? copy : earlier.copy.join(copy);
    drop(key);
    if (!clock.covers(joined.clock())) {
      byKey.put(key.copy(), new Overlay(joined, joined.clock().aheadOf(clock)));
      bytes += sizeOf(joined);
    }
    while (byKey.size() > MAX_KEYS || (bytes > MAX_BYTES && byKey.size() > 1)) {
      withdraw(byKey.keySet().iterator().next());
    }
  }

  /** The writes beyond the clock that the key's view may show; null if it has no overlay. */
  public @Nullable VersionVector ahead(Bytes key) {
    Overlay overlay = byKey.isEmpty() ? null : byKey.get(key);
    return overlay == null ? null : overlay.ahead;
  }

  /** A key that has an overlay, as clients are to see it. */
  public Entry view(Bytes key) {
    Overlay overlay = Objects.requireNonNull(byKey.get(key));
    Entry entry = stored.apply(key);
    if (overlay.freshInEra != era) {
      overlay.freshInEra = era;
      views.remove(views.find(key));
      overlay.staleCells.addAll(overlay.copy.cells().keySet());
      entry.cells().forEach(cell -> overlay.staleCells.add(cell.id()));
    }
    Entry view = views.find(key);
    for (CellId id : overlay.staleCells) {
      Cell joined =
          entry
              .cell(id)
              .merge(
                  overlay.copy.cell(id), overlay.copy.clock()::covers, dot -> !clock.covers(dot));
      view = views.write(view, id, view.cell(id), joined);
    }
    if (overlay.staleCells.isEmpty()) {
      return view;
    }
    if (deleteWins) {
      Orphans.remove(views, key);
      view = views.find(key);
    }
    overlay.staleCells.clear();
    observer.get().viewRefreshed(key);
    return view;
  }

  /** Drops the overlays that the clock has reached. Call it only when all is committed. */
  public void dropReached() {
    if (!byKey.isEmpty() && !clock.equals(checkedAt)) {
      checkedAt = clock.copy();
      keys().stream()
          .filter(key -> clock.covers(Objects.requireNonNull(ahead(key))))
          .forEach(this::drop);
    }
    views.commit();
    views.reclaim();
  }

  /**
   * Drops the overlays whose writes were found to be nowhere twice in a row, since the clock would
   * never reach them. Call it only when all is committed.
   *
   * @param obtainable all that the members are known to have
   */
  public void dropLost(VersionVector obtainable) {
    for (Bytes key : keys()) {
      Overlay overlay = Objects.requireNonNull(byKey.get(key));
      boolean lost = !obtainable.covers(overlay.ahead);
      if (lost && overlay.doubted) {
        withdraw(key);
      }
      overlay.doubted = lost;
    }
  }

  void noteChange(Effect effect) {
    if (byKey.isEmpty()) {
      return;
    }
    Overlay overlay = byKey.get(effect.key());
    if (effect instanceof Effect.Flush) {
      noteAnyChange();
    } else if (overlay != null
        && effect instanceof Effect.Write write
        && overlay.staleCells.size() < MAX_KEYS) {
      overlay.staleCells.add(write.cell().copy());
    } else if (overlay != null) {
      overlay.freshInEra = -1;
    }
  }

  void noteAnyChange() {
    era++;
  }

  void commit() {
    views.commit();
  }

  private void withdraw(Bytes key) {
    drop(key);
    observer.get().permanent().changed(key, null);
  }

  private void drop(Bytes key) {
    Overlay dropped = byKey.remove(key);
    if (dropped != null) {
      bytes -= sizeOf(dropped.copy);
      views.remove(views.find(key));
    }
  }

  /** Its cells are objects here, of about this size each. */
  private static long sizeOf(KeyCopy copy) {
    return copy.bytes() + 200L * copy.cells().size();
  }
}
