package io.anabranch.engine.replica;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Value;
import io.anabranch.engine.store.Capture;
import io.anabranch.engine.store.Entry;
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
  private @Nullable Capture search;

  InPlaceMerge(
      Store live, VersionVector earlier, Staging incoming, Runnable onMoveClock, Runnable onEnd) {
    this.live = live;
    this.earlier = earlier;
    this.gives = incoming.section().gives();
    this.incoming = incoming;
    this.onMoveClock = onMoveClock;
    this.onEnd = onEnd;
  }

  /** First give all of the section to this, which notes the versions that are here already. */
  public Contents noting() {
    return eachVersion(
        (key, id, cell) ->
            cell.versions().stream()
                .map(Version::dot)
                .filter(earlier::covers)
                .forEach(dot -> incoming.alive.add(dot.origin(), dot.counter())));
  }

  public void moveClock() {
    search = live.capture(earlier.meet(gives), incoming.selection, eachVersion(this::noteIfLosing));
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
