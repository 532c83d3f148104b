package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Store;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A shard's store and clock, which move together: the clock never covers what was not applied.
 *
 * <p>Writes and peers' batches take effect at once and queue up for the log. The owner then either
 * logs them and calls {@link #commit}, or calls {@link #rollBack} and they never happened.
 */
public final class Replica {
  /** A batch is sealed at the end of the record that takes it past this. */
  private static final int BATCH_BYTES = 64 << 10;

  private final int shard;
  private final long origin;
  private final Store store;
  private final Applier applier;
  private final VersionVector clock = new VersionVector();

  /** What was applied from other origins since this origin's last batch. */
  private VersionVector unannounced = new VersionVector();

  private final ByteWriter effects = new ByteWriter();
  private @Nullable BatchWriter open;
  private final ByteWriter frames = new ByteWriter();
  private final List<Batch> batches = new ArrayList<>();

  // Where the record that is being written began.
  private boolean inRecord;
  private int recordMark;
  private int recordOffset;
  private long recordCounter;

  /** Starts empty. The origin must never have been used, here or anywhere else. */
  public Replica(int shard, long origin, long hashSeed) {
    this.shard = shard;
    this.origin = origin;
    this.store = new Store(hashSeed);
    this.applier = new Applier(store);
  }

  public int shard() {
    return shard;
  }

  public long origin() {
    return origin;
  }

  public Store store() {
    return store;
  }

  /** The live clock, for reading only. */
  public VersionVector clock() {
    return clock;
  }

  /** The dot that the next local effect must use. */
  public Dot nextDot() {
    return new Dot(origin, clock.get(origin) + 1);
  }

  /**
   * Adds a local effect to the current record, and applies it.
   *
   * @param entry the current entry of the effect's key
   * @return the key's new entry, if that is at hand
   */
  public @Nullable Entry write(Effect effect, Entry entry, long nowMs) {
    long counter = clock.get(origin);
    boolean sameRecord = inRecord;
    if (!inRecord) {
      inRecord = true;
      recordMark = store.mark();
      recordOffset = effects.size();
      recordCounter = counter;
    }
    if (open == null) {
      open = new BatchWriter(shard, nextDot(), nowMs, effects);
    }
    open.add(effect, sameRecord);
    clock.set(origin, counter + effect.dotCount());
    return applier.apply(effect, entry);
  }

  /** Ends the current record; returns whether there was one. */
  public boolean endRecord() {
    boolean wrote = inRecord;
    inRecord = false;
    if (effects.size() > BATCH_BYTES) {
      seal();
    }
    return wrote;
  }

  /** Undoes the current record, if there is one. */
  public void abortRecord() {
    if (inRecord) {
      inRecord = false;
      store.undoTo(recordMark);
      effects.truncate(recordOffset);
      clock.set(origin, recordCounter);
      open = recordOffset == 0 ? null : open;
    }
  }

  /** Applies another origin's batch, which must be ready. A malformed one changes nothing. */
  public void receive(Batch batch) {
    seal();
    replay(batch);
    frames.write(batch.frame());
    batches.add(batch);
  }

  /** Applies a batch that is in the log already. */
  public void replay(Batch batch) {
    if (batch.shard() != shard || batch.origin() == origin || !batch.isReadyAt(clock)) {
      throw new MalformedException(
          "the batch that ends at " + batch.lastDot() + " is out of place");
    }
    int mark = store.mark();
    try {
      batch.forEachEffect(effect -> applier.apply(effect, store.find(effect.key())));
    } catch (RuntimeException problem) {
      store.undoTo(mark);
      throw problem;
    }
    clock.set(batch.origin(), batch.last());
    unannounced.set(batch.origin(), batch.last());
  }

  /** Starts to merge another replica's state, whose clock is given, into this one. */
  public Merge merge(VersionVector otherClock) {
    if (hasUncommitted()) {
      throw new IllegalStateException("a merge cannot be undone");
    }
    return new Merge(
        store,
        applier,
        clock.copy(),
        otherClock,
        () -> {
          unannounced.join(otherClock.aheadOf(clock));
          clock.join(otherClock);
        });
  }

  public boolean hasUncommitted() {
    return open != null || !batches.isEmpty();
  }

  /** The memory that the next commit sets free. */
  public long uncommittedBytes() {
    return frames.size() + effects.size() + store.pinnedBytes();
  }

  /**
   * Uncommitted batches in causal order, and their frames end to end. Of the batches, only the
   * headers are to be used.
   */
  public record Uncommitted(List<Batch> batches, Bytes frames) {}

  /** What has to be logged; good until the commit or the rollback. */
  public Uncommitted uncommitted() {
    seal();
    return new Uncommitted(batches, frames.view());
  }

  public void commit() {
    seal();
    store.commit();
    batches.clear();
    frames.clear();
  }

  /** Returns to the last commit. */
  public void rollBack() {
    seal();
    store.undoTo(0);
    for (int i = batches.size() - 1; i >= 0; i--) {
      clock.set(batches.get(i).origin(), batches.get(i).first() - 1);
    }
    unannounced = clock.copy();
    unannounced.set(origin, 0);
    commit();
  }

  private void seal() {
    if (inRecord) {
      throw new IllegalStateException("a record is still open");
    }
    if (open != null) {
      batches.add(open.seal(clock.get(origin), unannounced, frames));
      open = null;
      effects.clear();
      unannounced = new VersionVector();
    }
  }
}
