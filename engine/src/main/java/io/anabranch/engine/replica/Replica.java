package io.anabranch.engine.replica;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.format.Format;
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
  private final Mode mode;
  private final long origin;
  private final Store store;
  private final Applier applier;
  private final VersionVector clock = new VersionVector();

  private final Frontier frontier = new Frontier();
  private final Overlays overlays;
  private @Nullable Merge merge;
  private Observer observer = Observer.NONE;
  private Format format = Format.NEWEST;
  private boolean mergesInPlace;
  private boolean closed;
  private long moves;
  private final KeySuspicion suspicion = new KeySuspicion();
  private Runnable onBatch = () -> {};

  private final ByteWriter effects = new ByteWriter();
  private @Nullable BatchWriter open;
  private VersionVector openNeeds = new VersionVector();
  private final ByteWriter frames = new ByteWriter();
  private final List<Batch> batches = new ArrayList<>();

  // Where the record that is being written began.
  private boolean inRecord;
  private int recordMark;
  private int recordOffset;
  private long recordCounter;

  private final RecordLimit limit = new RecordLimit();

  /** Starts empty. The origin must never have been used, here or anywhere else. */
  public Replica(int shard, long origin, long hashSeed) {
    this.shard = shard;
    this.origin = origin;
    this.store = new Store(hashSeed);
    this.applier = new Applier(store, shard);
    this.mode = ShardIds.mode(shard);
    this.overlays =
        new Overlays(store.newSibling(), clock, this::find, deleteWins(), () -> observer);
  }

  public int shard() {
    return shard;
  }

  /** Whether a key's delete also removes what was written to that key concurrently. */
  public boolean deleteWins() {
    return ShardIds.deleteWins(shard);
  }

  public Mode mode() {
    return mode;
  }

  /** What this replica's own writes may use. */
  public Format format() {
    return format;
  }

  public void setFormat(Format format) {
    this.format = format;
  }

  public long origin() {
    return origin;
  }

  /**
   * The store, which lags behind the clock while a merge is being swept; {@link #find} does not.
   */
  public Store store() {
    return store;
  }

  /** The live clock, for reading only. */
  public VersionVector clock() {
    return clock;
  }

  /**
   * The few dots of other origins that, with this origin's last, have all the rest of the clock
   * among their causes. The vector is never changed.
   */
  public VersionVector frontier() {
    return frontier.dots();
  }

  /** Grows whenever the clock changes, up or down. */
  public long moves() {
    return moves;
  }

  public KeySuspicion suspicion() {
    return suspicion;
  }

  /** The action runs whenever a batch begins that will have to be logged. */
  public void onBatch(Runnable action) {
    onBatch = action;
  }

  /** Returns the one that it replaces. */
  public Observer setObserver(Observer next) {
    Observer before = observer;
    observer = next;
    return before;
  }

  /** The keys that clients see at this time, which a serial shard's book is not among. */
  public long keyCount(long nowMs) {
    return store.keyCount(nowMs)
        - (mode.isSerial() && store.find(Bytes.EMPTY).types() != 0 ? 1 : 0);
  }

  /** Whether batches of its own origin may come from others, who have finished agreeing on them. */
  public boolean takesOwnBatches() {
    return mode == Mode.STRICT;
  }

  /**
   * Shows a key as another replica has it, until the clock gets there. Call it only when committed.
   */
  public void overlay(Bytes key, KeyCopy copy) {
    overlays.add(key, copy);
    readsDifferently(key);
  }

  public Overlays overlays() {
    return overlays;
  }

  /** The key's entry as of the clock. */
  public Entry find(Bytes key) {
    if (merge != null) {
      merge.settle(key);
    }
    return store.find(key);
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
      limit.begin(store);
    }
    if (open == null) {
      onBatch.run();
      open = new BatchWriter(shard, nextDot(), nowMs, effects);
      openNeeds = frontier.dots();
    }
    int offset = effects.size();
    try {
      open.add(effect, sameRecord);
      limit.check(
          store, effects.size() - recordOffset, counter - recordCounter, effects.size() - offset);
    } catch (TooLargeException problem) {
      returnTo(new Savepoint(sameRecord, store.mark(), offset, counter));
      throw problem;
    }
    clock.set(origin, counter + effect.dotCount());
    return apply(effect, entry);
  }

  /** A write that would pass it throws {@link TooLargeException}, and is not made. */
  public RecordLimit limit() {
    return limit;
  }

  /** Says what the current record did to a key. If it wrote nothing, only this node hears. */
  public void announce(Bytes key, Event event) {
    if (inRecord && open != null) {
      open.add(new Effect.Notice(key, event), true);
    }
    if (observer.isListening()) {
      observer.changed(key, event);
    }
  }

  /** A point within a record, that is between two commands of a transaction or a script. */
  public record Savepoint(boolean inRecord, int mark, int offset, long counter) {}

  public Savepoint savepoint() {
    return new Savepoint(inRecord, store.mark(), effects.size(), clock.get(origin));
  }

  /** Undoes what the current record has done since. */
  public void returnTo(Savepoint savepoint) {
    if (savepoint.inRecord && open != null) {
      undoTo(savepoint.mark);
      open.truncate(savepoint.offset);
      clock.set(origin, savepoint.counter);
    } else {
      abortRecord();
    }
  }

  /** Whether the current record has written anything. */
  public boolean isInRecord() {
    return inRecord;
  }

  /** Ends the current record; returns whether there was one. */
  public boolean endRecord() {
    boolean wrote = inRecord;
    inRecord = false;
    if (wrote) {
      frontier.clear();
    }
    // A quorum agrees on one batch at a time.
    if (effects.size() > BATCH_BYTES && mode != Mode.STRICT) {
      seal();
    }
    return wrote;
  }

  /** Undoes the current record, if there is one. */
  public void abortRecord() {
    if (inRecord) {
      inRecord = false;
      undoTo(recordMark);
      effects.truncate(recordOffset);
      clock.set(origin, recordCounter);
      if (recordOffset == 0) {
        open = null;
        effects.clear();
      }
    }
  }

  /** Applies another origin's batch, which must be ready. A malformed one changes nothing. */
  public void receive(Batch batch) {
    seal();
    onBatch.run();
    replay(batch);
    frames.write(batch.frame());
    batches.add(batch);
  }

  /** Applies a batch that is in the log already. */
  public void replay(Batch batch) {
    if (batch.shard() != shard
        || (batch.origin() == origin && !takesOwnBatches())
        || isAwaitingMerge()
        || !batch.isReadyAt(clock)) {
      throw new MalformedException(
          "the batch that ends at " + batch.lastDot() + " is out of place");
    }
    int mark = store.mark();

    try {
      new Replay(this, observer).run(batch);
    } catch (RuntimeException problem) {
      undoTo(mark);
      throw problem;
    }
    clock.set(batch.origin(), batch.last());
    frontier.advance(batch);
  }

  /**
   * Starts to merge another replica's state into this one, which must be committed and hold what
   * that state needs.
   */
  public Merge beginMerge(Staging incoming) {
    checkReadyFor(incoming);
    merge =
        new Merge(
            store,
            clock.copy(),
            incoming,
            observer.permanent(),
            () -> moveClock(incoming.section()),
            () -> merge = null);
    return merge;
  }

  /** As {@link #beginMerge}, for a state that there was no room to stage. */
  public InPlaceMerge beginMergeInPlace(Staging incoming) {
    checkReadyFor(incoming);
    mergesInPlace = true;
    return new InPlaceMerge(
        store,
        clock.copy(),
        incoming,
        () -> {
          moveClock(incoming.section());
          closed = true;
        },
        () -> {
          mergesInPlace = false;
          if (closed) {
            closed = false;
            observer.permanent().changedUnknown();
          }
        });
  }

  /** Whether a merge is at a stage in which no peer's batch may be applied. */
  public boolean isAwaitingMerge() {
    return mergesInPlace || (merge != null && !merge.hasMovedClock());
  }

  /** Whether the clock has moved, and some keys have yet to follow. */
  public boolean isSweeping() {
    return closed || (merge != null && merge.hasMovedClock());
  }

  /** Whether a merge in place is under way, so that no key may be looked at. */
  public boolean isClosed() {
    return closed;
  }

  /** Whether the key can be found now without a long pause. */
  public boolean isQuick(Bytes key) {
    return !closed && (merge == null || !merge.isSlowToSettle(key));
  }

  /** Throws {@link Postponed} unless the whole store agrees with the clock. */
  public void requireSwept() {
    if (isSweeping()) {
      throw new Postponed(() -> !isSweeping());
    }
  }

  /** Throws {@link Postponed} if finding this key would take long now. */
  public void requireQuick(Bytes key) {
    if (!isQuick(key)) {
      Bytes kept = key.copy();
      if (merge != null) {
        merge.hurry(kept);
      }
      throw new Postponed(() -> isQuick(kept));
    }
  }

  /** What a bundle of this replica's present state would say of itself, once all is committed. */
  public Section section(VersionVector needs, boolean partial) {
    VersionVector latest = frontier.dots().copy();
    latest.set(origin, clock.get(origin));
    return new Section(shard, needs.meet(clock), clock.copy(), latest, partial);
  }

  public boolean hasUncommitted() {
    return open != null || !batches.isEmpty();
  }

  /** The memory that the next commit sets free. */
  public long uncommittedBytes() {
    return frames.size() + effects.size() + store.pinnedBytes();
  }

  public long heapBytes() {
    return store.heapBytes() + frames.array().length + effects.array().length;
  }

  public void trimBuffers() {
    frames.trim();
    effects.trim();
  }

  /** Batches in causal order, of which only the headers are good, and their frames end to end. */
  public record Uncommitted(List<Batch> batches, Bytes frames) {}

  /** What has to be logged; good until the commit or the rollback. */
  public Uncommitted uncommitted() {
    seal();
    return new Uncommitted(batches, frames.view());
  }

  public void commit() {
    seal();
    store.commit();
    if (merge != null) {
      merge.commit();
    }
    overlays.commit();
    frontier.commit();
    batches.clear();
    frames.clear();
  }

  /** Returns to the last commit. */
  public void rollBack() {
    seal();
    undoTo(0);
    for (int i = batches.size() - 1; i >= 0; i--) {
      clock.set(batches.get(i).origin(), batches.get(i).first() - 1);
    }
    frontier.rollBack();
    commit();
  }

  Entry findFor(Effect effect) {
    if (merge != null && effect instanceof Effect.Write write && !deleteWins()) {
      merge.settle(write.key(), write.cell());
      return store.find(write.key());
    }
    return find(effect.key());
  }

  @Nullable Entry apply(Effect effect, Entry entry) {
    if (effect instanceof Effect.Flush) {
      if (merge != null) {
        merge.settleAll();
      }
      observer.flushing();
    } else if (effect instanceof Effect.Clear && observer.isListening()) {
      observer.clearing(entry);
    }
    overlays.noteChange(effect);
    moves++;
    suspicion.note(effect);
    return applier.apply(effect, entry);
  }

  private void checkReadyFor(Staging incoming) {
    boolean isBusy = merge != null || mergesInPlace || hasUncommitted();
    if (isBusy || !clock.covers(incoming.section().needs())) {
      throw new IllegalStateException("the replica is not ready for this merge");
    }
  }

  private void undoTo(int mark) {
    store.undoTo(mark);
    moves++;
    overlays.noteAnyChange();
    if (merge != null) {
      merge.undoTo(mark);
    }
  }

  private void moveClock(Section section) {
    frontier.merge(clock, section);
    clock.join(section.gives());
    moves++;
    suspicion.noteAnyChange();
    overlays.noteAnyChange();
    // The merge may cover a fetched version, and bring no trace of it.
    overlays.keys().forEach(this::readsDifferently);
  }

  private void readsDifferently(Bytes key) {
    observer.permanent().changed(key, null);
  }

  private void seal() {
    if (inRecord) {
      throw new IllegalStateException("a record is still open");
    }
    if (open != null) {
      batches.add(open.seal(clock.get(origin), openNeeds, frames));
      open = null;
      effects.clear();
    }
  }
}
