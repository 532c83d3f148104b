package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.store.Capture;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.roaringbitmap.longlong.Roaring64NavigableMap;

/**
 * Joins another replica's whole state into this one. Pass in every one of its versions, then call
 * {@link #finish}. A version that one side's clock covers and its store lacks was deleted there.
 */
public final class Merge implements Capture.Sink {
  private final Store store;
  private final Applier applier;
  private final VersionVector ownClock;
  private final VersionVector otherClock;
  private final Runnable moveClock;

  /** Of the dots that both sides have seen, those that are alive on the other side. */
  private final Map<Long, Roaring64NavigableMap> sharedAlive = new HashMap<>();

  Merge(
      Store store,
      Applier applier,
      VersionVector ownClock,
      VersionVector otherClock,
      Runnable moveClock) {
    this.store = store;
    this.applier = applier;
    this.ownClock = ownClock;
    this.otherClock = otherClock;
    this.moveClock = moveClock;
  }

  @Override
  public void plain(Bytes key, Value value) {
    Entry entry = store.find(key);
    Birth birth = new Birth(value.dot().next());
    if (entry.isEmpty() && isNew(value) && isNew(birth)) {
      store.writePlain(entry, value);
      store.commit();
    } else {
      cell(key, CellId.STRING, Cell.EMPTY.with(value));
      cell(key, CellId.LIFETIME, Cell.EMPTY.with(birth));
    }
  }

  @Override
  public void cell(Bytes key, CellId id, Cell cell) {
    for (Version version : cell.versions()) {
      if (isNew(version)) {
        applier.write(store.find(key), id, List.of(), version);
        store.commit();
      }
    }
  }

  /** Drops what the other side deleted, and moves the clock. */
  public void finish() {
    VersionVector shared = ownClock.meet(otherClock);
    if (shared.size() > 0) {
      for (Entry entry : store.entries()) {
        applier.removeWhere(
            entry,
            CellKind.ALL,
            version -> shared.covers(version.dot()) && !isAlive(version.dot()));
      }
      store.commit();
    }
    moveClock.run();
  }

  /** Whether this side has yet to see the version; if it has, notes that the version lives on. */
  private boolean isNew(Version version) {
    Dot dot = version.dot();
    if (!otherClock.covers(dot)) {
      throw new MalformedException("version " + dot + " lies beyond the clock of its state");
    }
    if (ownClock.covers(dot)) {
      sharedAlive
          .computeIfAbsent(dot.origin(), origin -> new Roaring64NavigableMap())
          .addLong(dot.counter());
      return false;
    }
    return true;
  }

  private boolean isAlive(Dot dot) {
    Roaring64NavigableMap counters = sharedAlive.get(dot.origin());
    return counters != null && counters.contains(dot.counter());
  }
}
