package io.anabranch.engine.keyspace;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Leftover;
import io.anabranch.engine.cell.Version.Marker;
import io.anabranch.engine.host.Cleanup;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.UntidyScan;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Drops the markers, residues and lifetimes that no longer serve anyone. It looks at a cell when
 * that has changed, and at all of them only when something that one of them waits for has happened.
 * So those that wait for an absent member cost no time.
 */
final class LeftoverCleanup {
  /** Hears of each record that can change what clients read later. */
  interface Listener {
    void wrote(Cleanup.Kind kind, Bytes key, CellId cell);
  }

  private static final int ITEMS_PER_STEP = 1000;

  private final Keyspace keyspace;
  private final Replica replica;
  private final UntidyScan untidy;
  private final Consumer<Entry> deleteEmptyKey;
  private final Listener listener;

  /** What the cells that were looked at since the last round began are waiting for. */
  private @Nullable CleanupConditions awaited;

  private boolean isInRound;
  private boolean wrote;

  LeftoverCleanup(Keyspace keyspace, Consumer<Entry> deleteEmptyKey, Listener listener) {
    this.listener = listener;
    this.keyspace = keyspace;
    this.replica = keyspace.replica();
    this.untidy = replica.store().untidyScan();
    this.deleteEmptyKey = deleteEmptyKey;
  }

  /** Does a bounded amount of work; returns whether another step should follow soon. */
  boolean step(Horizon horizon) {
    CleanupConditions conditions = awaited;
    if (conditions == null || (conditions.advanceTo(horizon) && !isInRound)) {
      isInRound = conditions != null;
      conditions = new CleanupConditions(replica, horizon);
      awaited = conditions;
    }
    wrote = false;
    boolean moreChanged = tidySome(untidy::nextChanged, conditions);
    isInRound = isInRound && tidySome(untidy::next, conditions);
    return wrote && (moreChanged || isInRound);
  }

  /** Returns false if the places ran out. */
  private boolean tidySome(
      Supplier<@Nullable List<UntidyScan.Place>> source, CleanupConditions conditions) {
    for (int i = 0; i < ITEMS_PER_STEP; i++) {
      List<UntidyScan.Place> places = source.get();
      if (places == null) {
        return false;
      }
      for (UntidyScan.Place place : places) {
        wrote |= tidy(replica.store().find(place.key()), place.id(), conditions);
      }
    }
    return true;
  }

  private boolean tidy(Entry entry, CellId id, CleanupConditions conditions) {
    Cell cell = entry.cell(id);
    if (id.kind() == CellKind.LIFETIME && !cell.hasLeftover()) {
      if (!conditions.isOnDuty()) {
        return false;
      }
      if (!replica.deleteWins()) {
        deleteEmptyKey.accept(entry);
        return true;
      }
      new LastingBirths(new KeyWriter(keyspace, entry)).retire(conditions);
      boolean wasSealed =
          cell.all(Version.Deadline.class).stream().anyMatch(Version.Deadline::carried);
      return endRecord(
          wasSealed ? Cleanup.Kind.BIRTHS_RETIRED : Cleanup.Kind.BIRTHS_SEALED, entry, id);
    }
    List<Version> spent =
        cell.without(
                version ->
                    !(version instanceof Leftover leftover
                        ? mayDrop(leftover, cell, conditions)
                        : isStray(version, id, cell, conditions) && conditions.isOnDuty()))
            .versions();
    new KeyWriter(keyspace, entry).write(id, KeyWriter.dots(spent), null);
    return spent.stream().allMatch(Leftover.class::isInstance)
        ? replica.endRecord()
        : endRecord(Cleanup.Kind.MEMBER_EMPTY, entry, id);
  }

  private boolean endRecord(Cleanup.Kind kind, Entry entry, CellId id) {
    boolean hasWritten = replica.endRecord();
    if (hasWritten) {
      listener.wrote(kind, entry.key(), id);
    }
    return hasWritten;
  }

  /** A member's deadline without the member, unless that was fetched and is yet to arrive. */
  private static boolean isStray(
      Version version, CellId id, Cell cell, CleanupConditions conditions) {
    return id.kind().isNamed()
        && !cell.hasContent()
        && version instanceof Version.Deadline deadline
        && conditions.isApplied(deadline.birth());
  }

  private boolean mayDrop(Leftover leftover, Cell cell, CleanupConditions conditions) {
    if (!conditions.isApplied(leftover.upTo())) {
      return false;
    }
    if (!(leftover instanceof Marker marker)) {
      return conditions.isOnDuty();
    }
    long runOrigin = marker.upTo().origin();
    if (cell.hasTotalOfRun(runOrigin, marker.run())) {
      return false;
    }
    // Only the run's origin knows that no later total is on its way, until that origin has ended.
    return runOrigin == replica.origin()
        || (conditions.isOnDuty()
            && conditions.hasEnded(runOrigin)
            && conditions.isStable(marker.dot()));
  }
}
