package io.anabranch.lab.experiment.delivery;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Merge;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.replica.Staging;
import io.anabranch.engine.store.Capture;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * The engine's own replica, with one key. Its deltas are the log's batches, and its states merge as
 * bundles do.
 */
final class EngineCopy implements Copy<EngineCopy> {
  private static final Bytes KEY = Bytes.of("k");
  private static final int SLICE = Store.CURSOR_LIMIT;

  /** Of the replicas that only keep a state, and never write. */
  private static final long KEEPER = 100;

  private final KeyType type;
  private final Replica replica;
  private final Keyspace keyspace;
  private final List<Batch> waiting = new ArrayList<>();

  EngineCopy(KeyType type, long origin) {
    this.type = type;
    this.replica = new Replica(ShardIds.first(1, Mode.MERGE, type.deleteWins()), origin, origin);
    this.keyspace = new Keyspace(replica);
  }

  @Override
  public @Nullable Written<EngineCopy> write(int operation, long timeMs) {
    keyspace.setTime(timeMs);
    type.operations().get(operation).accept(keyspace.key(KEY), Integers.format(timeMs));
    replica.endRecord();
    if (!replica.hasUncommitted()) {
      return null;
    }
    Batch batch = Batch.parse(replica.uncommitted().frames().copy());
    replica.commit();
    EngineCopy kept = new EngineCopy(type, KEEPER);
    kept.merge(this);
    return new Written<>(other -> other.receive(batch), other -> other.merge(kept));
  }

  /** The clock, every stored version, and what a client reads. */
  @Override
  public Object state() {
    keyspace.setTime(0);
    Map<CellId, Set<Version>> versions = new HashMap<>();
    for (Entry entry : replica.store().entries()) {
      entry.cells().forEach(stored -> versions.put(stored.id().copy(), detached(stored.cell())));
    }
    return List.of(replica.clock().copy(), versions, Digest.of(keyspace));
  }

  /** A stored value's bytes lie in the store's pages, which later writes reuse. */
  private static Set<Version> detached(Cell cell) {
    Set<Version> versions = new HashSet<>();
    for (Version version : cell.versions()) {
      versions.add(
          version instanceof Version.Value value
              ? new Version.Value(
                  value.dot(),
                  value.timeMs(),
                  value.bytes().copy(),
                  value.birth(),
                  value.expiresWithBirth())
              : version);
    }
    return versions;
  }

  /** As at a link, a batch waits until it is the next of its origin and its causes are there. */
  private void receive(Batch batch) {
    waiting.add(batch);
    applyReady();
  }

  private void applyReady() {
    for (int i = 0; i < waiting.size(); i++) {
      if (waiting.get(i).isReadyAt(replica.clock())) {
        replica.receive(waiting.remove(i));
        replica.commit();
        i = -1;
      }
    }
  }

  private void merge(EngineCopy source) {
    Section section = source.replica.section(new VersionVector(), false);
    Staging staging = new Staging(section, replica, Long.MAX_VALUE);
    Store store = source.replica.store();
    Capture capture = store.capture(section.gives(), null, staging);
    finish(capture::step);
    store.release(capture);
    staging.flush();
    Merge merge = replica.beginMerge(staging);
    finish(merge::search);
    merge.moveClock();
    finish(merge::sweep);
    replica.commit();
    applyReady();
  }

  private static void finish(IntPredicate hasMoreAfterSlice) {
    for (boolean more = true; more; ) {
      more = hasMoreAfterSlice.test(SLICE);
    }
  }
}
