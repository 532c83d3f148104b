package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.replica.Postponed;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.PartFilter;
import io.anabranch.engine.store.Watcher;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keys without their expired parts, for commands that read a whole collection. A large key's view
 * is kept until the key changes, so that reading it costs what is live.
 */
final class PartViews implements Watcher {
  /** A view holds while no other part's deadline has passed, and the key's overlay is the same. */
  private record View(
      Entry entry, long nextDeadlineMs, long fromMs, @Nullable VersionVector ahead, long bytes) {}

  private final Replica replica;
  private final Map<Bytes, View> views = new HashMap<>();

  /** The keys that there was no room to view. Upkeep reclaims their expired parts at once. */
  private final Set<Bytes> overdue = new LinkedHashSet<>();

  private LongSupplier freeBytes = () -> Long.MAX_VALUE;
  private boolean isWatching;
  private long validAtUndos;
  private long bytes;

  PartViews(Replica replica) {
    this.replica = replica;
  }

  void limitTo(LongSupplier free) {
    freeBytes = free;
  }

  long bytes() {
    return bytes;
  }

  /**
   * Throws {@link Postponed} if there is no room for the view.
   *
   * @param ahead as {@link KeyWriter#ahead}
   */
  Entry of(Entry entry, @Nullable VersionVector ahead, long nowMs) {
    if (entry.spilledCells() == 0) {
      return Objects.requireNonNull(PartFilter.withoutExpired(entry, nowMs, Long.MAX_VALUE));
    }
    if (validAtUndos != replica.store().undos()) {
      replaced();
    }

    View known = views.get(entry.key());
    if (known != null
        && known.fromMs <= nowMs
        && nowMs <= known.nextDeadlineMs
        && Objects.equals(known.ahead, ahead)) {
      return known.entry;
    }
    Bytes key = entry.key().copy();
    changing(key, null);
    Entry view = PartFilter.withoutExpired(entry, nowMs, freeBytes.getAsLong());
    if (view == null) {
      overdue.add(key);
      throw new Postponed(() -> !overdue.contains(key));
    }
    if (!isWatching) {
      isWatching = true;
      replica.store().watch(this);
    }
    View made = new View(view, view.firstPartDeadlineMs(), nowMs, ahead, PartFilter.bytesOf(view));
    views.put(key, made);
    bytes += made.bytes;
    return view;
  }

  boolean hasOverdue() {
    return !overdue.isEmpty();
  }

  List<Bytes> takeOverdue() {
    List<Bytes> keys = List.copyOf(overdue);
    overdue.clear();
    return keys;
  }

  @Override
  public void changing(Bytes key, @Nullable CellId id) {
    View stale = views.isEmpty() ? null : views.remove(key);
    bytes -= stale == null ? 0 : stale.bytes;
  }

  @Override
  public void replaced() {
    views.clear();
    bytes = 0;
    validAtUndos = replica.store().undos();
  }
}
