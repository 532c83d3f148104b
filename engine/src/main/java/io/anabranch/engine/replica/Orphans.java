package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;

/**
 * Where deletes win, a version whose birth is dead is dead too. Every replica that has the delete
 * comes to that by itself, so removing such a version takes no write and leaves no tombstone.
 */
final class Orphans {
  private Orphans() {}

  /** Whether the version names a birth that this key no longer has. */
  static boolean isOrphan(Version version, CellId id, Cell lifetime) {
    Dot birth =
        version instanceof Version.Content content
            ? content.birth()
            : version instanceof Version.Deadline deadline
                    && id.kind() == CellKind.LIFETIME
                    && !deadline.precedesBirth()
                ? deadline.birth()
                : null;
    return birth != null && !lifetime.has(birth);
  }

  /**
   * Removes them from one key, in a time that follows its size. A member's deadline names no birth,
   * so it stays even if no birth is left, as it does where it arrives after the delete.
   */
  static void remove(Store store, Bytes key) {
    Entry entry = store.find(key);
    Cell lifetime = entry.cell(CellId.LIFETIME);
    Entry current = entry;
    for (StoredCell stored : entry.deletableCells()) {
      Cell before = stored.cell();
      Cell after = before.without(version -> isOrphan(version, stored.id(), lifetime));
      if (after.versions().size() < before.versions().size()) {
        current = store.write(current, stored.id(), before, after);
      }
    }
  }
}
