package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Parts;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.cell.Version.Birth;
import io.anabranch.engine.cell.Version.Leftover;
import io.anabranch.engine.replica.Effect.Clear;
import io.anabranch.engine.replica.Effect.Flush;
import io.anabranch.engine.replica.Effect.SetPlain;
import io.anabranch.engine.replica.Effect.Write;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** What effects do to a store: the same code for local writes, peers' batches and recovery. */
final class Applier {
  private final Store store;
  private final boolean deleteWins;
  private final boolean keepsBook;

  Applier(Store store, int shard) {
    this.store = store;
    this.deleteWins = ShardIds.deleteWins(shard);
    this.keepsBook = ShardIds.mode(shard).isSerial();
  }

  /** Applies an effect to its key's current entry; returns the new one, if that is at hand. */
  @Nullable Entry apply(Effect effect, Entry entry) {
    if (effect instanceof SetPlain set) {
      setPlain(set, entry);
    } else if (effect instanceof Write write && deleteWins) {
      writeUnlessOrphaned(entry, write);
    } else if (effect instanceof Write write) {
      return write(entry, write.cell(), write.replaced(), write.added());
    } else if (effect instanceof Clear clear) {
      clear(entry, clear.kinds(), clear.seen());
    } else if (effect instanceof Effect.ClearRange clear) {
      new RangeApplier(store, clear).applyTo(entry);
    } else if (effect instanceof Effect.ClearPart part) {
      clearPart(entry, part.birth(), part.seen());
    } else {
      VersionVector seen = ((Flush) effect).seen();
      for (Entry each : store.entries()) {
        if (!keepsBook || !each.key().isEmpty()) {
          clear(each, CellKind.ALL, seen);
        }
      }
    }
    return null;
  }

  private void writeUnlessOrphaned(Entry entry, Write write) {
    Cell lifetime = entry.cell(CellId.LIFETIME);
    Version added = write.added();
    boolean orphaned = added != null && Orphans.isOrphan(added, write.cell(), lifetime);
    Entry changed = write(entry, write.cell(), write.replaced(), orphaned ? null : added);
    if (write.cell().kind() == CellKind.LIFETIME && hasLostBirth(lifetime, changed)) {
      Orphans.remove(store, write.key());
    }
  }

  private static boolean hasLostBirth(Cell lifetime, Entry changed) {
    return lifetime.all(Birth.class).stream()
        .anyMatch(birth -> !changed.cell(CellId.LIFETIME).has(birth.dot()));
  }

  private Entry write(Entry entry, CellId id, List<Dot> replaced, @Nullable Version added) {
    Cell before = entry.cell(id);
    Cell after = before;
    Version sole = before.sole();
    if (added != null
        && sole != null
        && replaced.size() == 1
        && replaced.get(0).equals(sole.dot())) {
      return store.overwrite(entry, id, before, Cell.EMPTY.with(added));
    }
    if (!replaced.isEmpty()) {
      Collection<Dot> dead = replaced.size() > 8 ? new HashSet<>(replaced) : replaced;
      after = before.without(version -> dead.contains(version.dot()));
    }
    return added == null
        ? store.write(entry, id, before, after)
        : store.overwrite(entry, id, before, after.with(added));
  }

  /** Removes what {@code dead} accepts, which is no leftover, from the cells of the given kinds. */
  private void removeWhere(Entry entry, int kinds, Predicate<Version> dead) {
    Entry current = entry;
    for (StoredCell stored : entry.deletableCells()) {
      if ((stored.kind().bit() & kinds) != 0) {
        Cell before = stored.cell();
        Cell after = before.without(dead);
        if (after.versions().size() < before.versions().size()) {
          current = store.write(current, stored.id(), before, after);
        }
      }
    }
  }

  private void setPlain(SetPlain set, Entry entry) {
    Dot replaced = set.replaced();
    if (entry.isEmpty() || (entry.isPlain() && entry.plainValue().dot().equals(replaced))) {
      store.writePlain(entry, set.value());
      return;
    }
    List<Dot> dead = replaced == null ? List.of() : List.of(replaced, replaced.next());
    Entry withValue = write(entry, CellId.STRING, dead, set.value());
    write(withValue, CellId.LIFETIME, dead, new Birth(set.value().dot().next()));
  }

  private void clearPart(Entry entry, Dot birth, VersionVector seen) {
    removeWhere(
        entry,
        CellKind.ALL,
        version -> seen.covers(version.dot()) && Parts.belongsTo(version, birth));
    if (deleteWins) {
      Orphans.remove(store, entry.key());
    }
  }

  private void clear(Entry entry, int kinds, VersionVector seen) {
    if (kinds == CellKind.ALL && !entry.mayHaveLeftovers() && seen.covers(entry.dots())) {
      store.remove(entry);
    } else {
      removeWhere(
          entry, kinds, version -> !(version instanceof Leftover) && seen.covers(version.dot()));
      if (deleteWins && (kinds & CellKind.LIFETIME.bit()) != 0) {
        Orphans.remove(store, entry.key());
      }
    }
  }
}
