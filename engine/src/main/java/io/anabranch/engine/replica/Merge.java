package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.store.Capture;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Joins another replica's state into this one, in short steps and yet at one instant for clients. A
 * version that one side's clock covers and its store lacks was deleted there.
 *
 * <ol>
 *   <li>{@link #search} finds the cells that lose a version, and adds them to the staged ones.
 *   <li>{@link #moveClock} is that instant.
 *   <li>From then on a staged key is settled when it is first touched, or else by {@link #sweep}.
 * </ol>
 *
 * <p>Call the three only when the replica is committed.
 */
public final class Merge {
  /** Stands in a staged cell that gains nothing. No clock lacks it, so it is never added. */
  private static final Value PLACEHOLDER = new Value(new Dot(0, 0), 0, Bytes.EMPTY);

  /** A key with more staged cells than this is left to the sweep, while its clients wait. */
  private static final int MAX_QUICK_CELLS = 2000;

  private static final int SCAN_SPAN = 16;
  private static final int SEARCH_SPAN = 64;

  /** Where both stores stood before a key was settled in a turn that may yet be undone. */
  private record Marks(int live, int staged) {}

  private final Store live;
  private final VersionVector earlier;
  private final Staging incoming;
  private final VersionVector gives;
  private final Observer observer;
  private final Runnable onMoveClock;
  private final Runnable onEnd;
  private final Deque<Marks> undo = new ArrayDeque<>();
  private final Deque<Bytes> largeKeys = new ArrayDeque<>();
  private final Set<Bytes> partlySettled = new HashSet<>();
  private final @Nullable Capture search;

  private Store staged;
  private boolean movedClock;
  private long stagedKeys;
  private int cursor;
  private int cellCursor;

  Merge(
      Store live,
      VersionVector earlier,
      Staging incoming,
      Observer observer,
      Runnable onMoveClock,
      Runnable onEnd) {
    this.observer = observer;
    this.live = live;
    this.earlier = earlier;
    this.incoming = incoming;
    this.staged = incoming.versions;
    this.gives = incoming.section().gives();
    this.onMoveClock = onMoveClock;
    this.onEnd = onEnd;
    VersionVector shared = earlier.meet(gives);
    this.search =
        shared.size() == 0 ? null : live.capture(shared, incoming.copyOfPlaces(), new Losses());
  }

  /** Looks at about {@code span} slots; returns whether there is more to look at. */
  public boolean search(int span) {
    boolean more = search != null;
    // A step may end early, at a large key.
    for (int left = span; more && search != null && left > 0; left -= SEARCH_SPAN) {
      more = search.step(Math.min(left, SEARCH_SPAN));
    }
    return more;
  }

  /** Whether the store can take over the staged one whole, so that nothing is copied. */
  public boolean adoptsStaged() {
    // With no dot in common, all that is staged is new.
    return search == null && !observer.isListening() && live.canAdopt();
  }

  /** Gives up, before the clock has moved. */
  public void cancel() {
    if (search != null) {
      live.release(search);
    }
    onEnd.run();
  }

  /** What the staged keys that are not settled yet need. */
  public long pendingBytes() {
    return staged.neededBytes();
  }

  public void moveClock() {
    if (search != null) {
      live.release(search);
    }
    if (adoptsStaged()) {
      live.adopt(staged);
      staged = live.newSibling();
      incoming.versions = staged;
    }
    movedClock = true;
    stagedKeys = staged.entryCount();
    onMoveClock.run();
  }

  /** Settles the keys of about {@code span} slots; returns whether any are left. */
  public boolean sweep(int span) {
    long endBytes = live.pinnedBytes() + staged.pinnedBytes() + 1024L * span;
    for (int left = span;
        left > 0 && staged.entryCount() > 0 && live.pinnedBytes() + staged.pinnedBytes() < endBytes;
        left -= SCAN_SPAN) {
      if (largeKeys.isEmpty()) {
        cursor = staged.scan(cursor, Math.min(left, SCAN_SPAN), this::settleOrQueue);
      } else {
        sweepLargeKey(staged.find(largeKeys.element()), Math.min(left, SCAN_SPAN));
      }
    }
    live.commit();
    staged.commit();
    if (staged.entryCount() > 0) {
      return true;
    }
    onEnd.run();
    return false;
  }

  /** How far it has got, from 0 to 1. */
  public double progress() {
    if (movedClock) {
      return 1 - 0.5 * staged.entryCount() / Math.max(1, stagedKeys);
    }
    return search == null ? 0.5 : search.progress() / 2;
  }

  public boolean hasMovedClock() {
    return movedClock;
  }

  boolean isSlowToSettle(Bytes key) {
    return movedClock && staged.find(key).spilledCells() > MAX_QUICK_CELLS;
  }

  /** Has the sweep take this key next. */
  void hurry(Bytes key) {
    if (!key.equals(largeKeys.peek())) {
      largeKeys.addFirst(key);
      cellCursor = 0;
    }
  }

  void settle(Bytes key) {
    Entry pending = movedClock ? staged.find(key) : null;
    if (pending != null && !pending.isEmpty()) {
      undo.push(new Marks(live.mark(), staged.mark()));
      settle(pending);
    }
  }

  /** Settles at least this cell, and of a large key no more. */
  void settle(Bytes key, CellId id) {
    if (!isSlowToSettle(key)) {
      settle(key);
      return;
    }
    Entry pending = staged.find(key);
    Cell cell = pending.cell(id);
    if (!cell.isEmpty()) {
      undo.push(new Marks(live.mark(), staged.mark()));
      settlePart(key, id, cell);
      staged.write(pending, id, cell, Cell.EMPTY);
    }
  }

  void settleAll() {
    if (movedClock) {
      undo.push(new Marks(live.mark(), staged.mark()));
      staged.entries().forEach(this::settle);
    }
  }

  /** The live store has returned to this mark, so the keys settled since are pending again. */
  void undoTo(int liveMark) {
    while (!undo.isEmpty() && undo.element().live >= liveMark) {
      staged.undoTo(undo.pop().staged);
    }
  }

  void commit() {
    staged.commit();
    undo.clear();
  }

  private void settleOrQueue(Entry pending) {
    if (pending.spilledCells() > 0) {
      largeKeys.add(pending.key().copy());
    } else {
      settle(pending);
    }
  }

  private void sweepLargeKey(Entry pending, int span) {
    if (pending.spilledCells() == 0) {
      settleQuietly(pending);
      tell(largeKeys.remove());
      cellCursor = 0;
      return;
    }
    Bytes key = pending.key();
    cellCursor =
        pending.scan(
            cellCursor,
            span,
            stored -> {
              Cell cell = stored.cell();
              settlePart(key, stored.id(), cell);
              staged.write(staged.find(key), stored.id(), cell, Cell.EMPTY);
            });
  }

  private void settle(Entry pending) {
    long changes = live.changes();
    boolean existed = observer.isListening() && live.find(pending.key()).types() != 0;
    settleQuietly(pending);
    if (observer.isListening()
        && live.changes() != changes
        && (existed || live.find(pending.key()).types() != 0)) {
      tell(pending.key());
    }
  }

  /** The rest of a large key may change nothing, so that nobody would hear of this cell later. */
  private void settlePart(Bytes key, CellId id, Cell pending) {
    long changes = live.changes();
    settle(live.find(key), id, pending);
    if (observer.isListening() && live.changes() != changes && partlySettled.add(key.copy())) {
      observer.changed(key, null);
    }
  }

  private void tell(Bytes key) {
    observer.changed(key, Event.ofMerged(live.find(key).type()));
  }

  private void settleQuietly(Entry pending) {
    Entry entry = live.find(pending.key());
    Value added = pending.isPlain() ? pending.plainValue() : null;
    if (added != null
        && (entry.isEmpty() || (entry.isPlain() && isReplaced(entry.plainValue(), added)))) {
      if (isNew(added.dot())) {
        live.writePlain(entry, added);
      } else {
        live.remove(entry);
      }
    } else {
      for (StoredCell stored : pending.cells()) {
        entry = settle(entry, stored.id(), stored.cell());
      }
    }
    if (ShardIds.deleteWins(incoming.section().shard())) {
      Orphans.remove(live, pending.key());
    }
    staged.remove(pending);
  }

  private Entry settle(Entry entry, CellId id, Cell pending) {
    Cell before = entry.cell(id);
    Cell after = before.merge(pending, this::isDeadUnlessStaged, this::isNew);
    return after.equals(before) ? entry : live.write(entry, id, before, after);
  }

  private boolean isReplaced(Value old, Value added) {
    return !old.dot().equals(added.dot())
        && isDeadUnlessStaged(old.dot())
        && isDeadUnlessStaged(old.dot().next());
  }

  private boolean isNew(Dot dot) {
    return gives.covers(dot) && !earlier.covers(dot);
  }

  private boolean isDeadUnlessStaged(Dot dot) {
    return gives.covers(dot) && !incoming.alive.contains(dot);
  }

  /** Stages every cell that may lose a version, so that only staged cells need settling. */
  private final class Losses implements Capture.Sink {
    @Override
    public void plain(Bytes key, Value value) {
      if (isDeadUnlessStaged(value.dot()) || isDeadUnlessStaged(value.dot().next())) {
        Entry pending = staged.find(key);
        if (pending.isEmpty()) {
          staged.writePlain(pending, PLACEHOLDER);
          staged.commit();
        } else if (!pending.isPlain()) {
          stage(key, CellId.STRING);
          stage(key, CellId.LIFETIME);
        }
      }
    }

    @Override
    public void cell(Bytes key, CellId id, Cell cell) {
      if (cell.versions().stream().anyMatch(version -> isDeadUnlessStaged(version.dot()))) {
        stage(key, id);
      }
    }

    private void stage(Bytes key, CellId id) {
      Entry pending = staged.find(key);
      if (pending.cell(id).isEmpty()) {
        staged.write(
            pending, id, Cell.EMPTY, Cell.EMPTY.with(new Version.Birth(PLACEHOLDER.dot())));
        staged.commit();
      }
    }
  }
}
