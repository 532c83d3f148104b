package io.anabranch.lab.simulation;

import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.store.StoredCell;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;

/** What a node at rest may still hold, in its store and in its folder. */
record Floor(Stage stage, NodeProcess process) {
  private static final Pattern AFTER_COMPACTION =
      Pattern.compile(
          "identity|(reports|paused)(\\.tmp)?|shard-\\d(\\.snapshot|-\\w+\\.log|\\.incoming)");

  /** Nothing is stored but the keys that exist, and the leftovers that are still needed. */
  boolean isReached() {
    Keyspace keyspace = process.keyspace();
    Set<String> needed =
        new HashSet<>(stage.history.keysAwaitingWrites(stage.history.heldAt(process.clock())));
    keyspace.forEach(key -> needed.add(key.name().toString()));
    for (Entry entry : keyspace.replica().store().entries()) {
      for (StoredCell stored : entry.cells()) {
        Cell cell = stored.cell();
        for (Version.Leftover leftover : cell.all(Version.Leftover.class)) {
          if (isHeldForTheEvicted(leftover)) {
            needed.add(entry.key().toString());
          } else if (isSpent(leftover, cell)) {
            return false;
          }
        }
      }
      if (!needed.contains(entry.key().toString())) {
        return false;
      }
    }
    return !needed.isEmpty() || keyspace.replica().store().usedBytes() == new Store(0).usedBytes();
  }

  /** No log, bundle or spool is left, but for a catch-up whose sender never came back. */
  boolean isCompact() {
    return process.logBytes() == 0
        && process.machine.disk.list().stream()
            .allMatch(name -> AFTER_COMPACTION.matcher(name).matches());
  }

  /**
   * A leftover is needed only for a write that has not arrived, or to subtract from a live total.
   */
  private boolean isSpent(Version.Leftover leftover, Cell cell) {
    Version.Total total = cell.totalOf(leftover.upTo().origin());
    return process.clock().covers(leftover.upTo())
        && !(leftover instanceof Version.Marker marker
            && total != null
            && total.run() == marker.run());
  }

  /** Markers stay for a member who may yet return, and for a run of which no member knows. */
  private boolean isHeldForTheEvicted(Version.Leftover leftover) {
    long origin = leftover.upTo().origin();
    return leftover instanceof Version.Marker
        && process.cluster().strayOrigins(Shard.DATA).test(origin)
        && stage
            .allMachines()
            .anyMatch(
                machine ->
                    stage.retired.contains(machine)
                        || (machine.origins.contains(origin) && machine.mayHaveLostWrites));
  }
}
