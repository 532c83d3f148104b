package io.anabranch.engine.replica;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.store.Capture;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.SizeEstimate;
import io.anabranch.engine.store.Store;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A merge for which there is no room beside the store. It removes what has died, and then adds what
 * is new straight from the bundle, so the store is never larger than before or after. Nothing may
 * look at the store meanwhile, and clients wait. Call it only when the replica is committed.
 */
public final class InPlaceMerge {
  private record Place(Bytes key, CellId id) {}

  private final Store live;
  private final VersionVector earlier;
  private final VersionVector gives;
  private final Staging incoming;
  private final Runnable onMoveClock;
  private final Runnable onEnd;
  private final Deque<Place> losing = new ArrayDeque<>();
  private final SizeEstimate added;
  private final SizeEstimate kept;
  private final SizeEstimate removed;
  private @Nullable Capture census;
  private @Nullable Capture search;

  InPlaceMerge(
      Store live, VersionVector earlier, Staging incoming, Runnable onMoveClock, Runnable onEnd) {
    this.live = live;
    this.earlier = earlier;
    this.gives = incoming.section().gives();
    this.incoming = incoming;
    this.onMoveClock = onMoveClock;
    this.onEnd = onEnd;
    this.added = new SizeEstimate(live);
    this.kept = new SizeEstimate(live);
    this.removed = new SizeEstimate(live);
  }

  /** First give all of the section to this, which notes the versions that are here already. */
  public Contents noting() {
    return new EachVersion(this::note) {
      @Override
      public void plain(Bytes key, Value value) {
        if (earlier.covers(value.dot())) {
          super.plain(key, value);
        } else {
          added.plain(key, value);
        }
      }
    };
  }

  /**
   * After the noting, finds out how much of the store is dead; returns whether there is more to
   * look at. It may be left out.
   */
  public boolean countDead(int span) {
    census = census != null ? census : live.capture(earlier, null, new Census());
    return census.step(span);
  }

  /** About how much more the store will need afterwards, given the dead that have been counted. */
  public long growthBytes() {
    double deadShare = (double) removed.bytes() / Math.max(1, removed.bytes() + kept.bytes());
    long keys = Math.max(0, live.entryCount() - removed.keys()) + added.keys();
    return added.bytes()
        - (long) (deadShare * (live.neededBytes() - live.keyTableBytes()))
        + SizeEstimate.tableBytes(keys)
        - live.keyTableBytes();
  }

  /** Gives up, before the clock has moved. */
  public void cancel() {
    endCensus();
    onEnd.run();
  }

  public void moveClock() {
    endCensus();
    search =
        live.capture(earlier.meet(gives), incoming.copyOfPlaces(), eachVersion(this::noteIfLosing));
    onMoveClock.run();
  }

  /** Then call this until it returns false. */
  public boolean removeDead(int span) {
    Capture capture = Objects.requireNonNull(search);
    boolean more = capture.step(span);
    while (!losing.isEmpty()) {
      Place place = losing.remove();
      Entry entry = live.find(place.key);
      Cell before = entry.cell(place.id);
      if (entry.isPlain()
          && isDead(entry.plainValue())
          && isDead(new Version.Birth(entry.plainValue().dot().next()))
          && incoming.selection == null) {
        live.remove(entry);
      } else if (before.versions().stream().anyMatch(this::isDead)) {
        live.write(entry, place.id, before, before.without(this::isDead));
      }
    }
    live.commit();
    if (!more) {
      live.release(capture);
    }
    return more;
  }

  /** Last give all of the section to this, and call {@link #end}. */
  public Contents adding() {
    return new EachVersion(this::add) {
      @Override
      public void plain(Bytes key, Value value) {
        Entry entry = live.find(key);
        if (entry.isEmpty() && !earlier.covers(value.dot())) {
          live.writePlain(entry, value);
          live.commit();
        } else {
          super.plain(key, value);
        }
      }
    };
  }

  public void end() {
    if (ShardIds.deleteWins(incoming.section().shard())) {
      live.entries().forEach(entry -> Orphans.remove(live, entry.key()));
      live.commit();
    }
    onEnd.run();
  }

  private void endCensus() {
    if (census != null) {
      live.release(census);
    }
  }

  private void note(Bytes key, CellId id, Cell cell) {
    for (Version version : cell.versions()) {
      if (earlier.covers(version.dot())) {
        incoming.alive.add(version.dot().origin(), version.dot().counter());
      } else {
        added.cell(key, id, Cell.EMPTY.with(version));
      }
    }
  }

  private void noteIfLosing(Bytes key, CellId id, Cell cell) {
    if (cell.versions().stream().anyMatch(this::isDead)) {
      losing.add(new Place(key.copy(), id.copy()));
    }
  }

  private void add(Bytes key, CellId id, Cell cell) {
    Entry entry = live.find(key);
    Cell before = entry.cell(id);
    Cell after = before.merge(cell, dot -> false, dot -> !earlier.covers(dot));
    if (!after.equals(before)) {
      live.write(entry, id, before, after);
      live.commit();
    }
  }

  private boolean isDead(Version version) {
    return gives.covers(version.dot()) && !incoming.alive.contains(version.dot());
  }

  private static Contents eachVersion(CellVisitor visitor) {
    return new EachVersion(visitor);
  }

  /** Sorts the store's versions into those that the merge keeps and those that it removes. */
  private final class Census implements Capture.Sink {
    @Override
    public void plain(Bytes key, Value value) {
      sideOf(key, CellId.STRING, value).plain(key, value);
    }

    @Override
    public void cell(Bytes key, CellId id, Cell cell) {
      cell.versions().forEach(each -> sideOf(key, id, each).cell(key, id, Cell.EMPTY.with(each)));
    }

    private SizeEstimate sideOf(Bytes key, CellId id, Version version) {
      boolean isSpokenFor = incoming.selection == null || incoming.selection.has(key, id);
      return isSpokenFor && isDead(version) ? removed : kept;
    }
  }

  private interface CellVisitor {
    void visit(Bytes key, CellId id, Cell cell);
  }

  /** Takes a plain key as its two cells. */
  private static class EachVersion implements Contents {
    private final CellVisitor visitor;

    EachVersion(CellVisitor visitor) {
      this.visitor = visitor;
    }

    @Override
    public void plain(Bytes key, Value value) {
      cell(key, CellId.STRING, Cell.EMPTY.with(value));
      cell(key, CellId.LIFETIME, Cell.EMPTY.with(new Version.Birth(value.dot().next())));
    }

    @Override
    public void cell(Bytes key, CellId id, Cell cell) {
      visitor.visit(key, id, cell);
    }

    @Override
    public void alive(long origin, long first, long last) {}
  }
}
