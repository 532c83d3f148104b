package io.anabranch.engine.replica;

import io.anabranch.engine.cell.Version;
import io.anabranch.engine.store.Store;

/** Finds out whether a peer's batch fits in memory, by applying it unseen and undoing that. */
public final class BatchTrial {
  private final Replica replica;
  private final Store store;
  private final long maxHeapBytes;
  private boolean hasOverflowed;

  private BatchTrial(Replica replica, long maxExtraBytes) {
    this.replica = replica;
    this.store = replica.store();
    this.maxHeapBytes = store.heapBytes() + maxExtraBytes;
  }

  /** Whether the batch adds nothing but the markers that deleted counters leave. */
  public static boolean onlyRemoves(Batch batch) {
    boolean[] adds = {false};
    batch.forEachEffect(effect -> adds[0] |= adds(effect));
    return !adds[0];
  }

  /**
   * How much more the store would need after a ready batch. No merge may be under way.
   *
   * @param maxExtraBytes the trial stops once it has taken so much, and returns this
   */
  public static long growthBytes(Replica replica, Batch batch, long maxExtraBytes) {
    Store store = replica.store();
    BatchTrial trial = new BatchTrial(replica, maxExtraBytes);
    long before = store.neededBytes();
    int mark = store.mark();
    Observer listening = replica.setObserver(Observer.NONE);
    try {
      batch.forEachEffect(trial::apply);
      return trial.hasOverflowed ? maxExtraBytes : store.neededBytes() - before;
    } finally {
      store.undoTo(mark);
      replica.overlays().noteAnyChange();
      replica.setObserver(listening);
    }
  }

  private static boolean adds(Effect effect) {
    return effect instanceof Effect.SetPlain
        || (effect instanceof Effect.Write write
            && write.added() != null
            && !(write.added() instanceof Version.Marker));
  }

  private void apply(Effect effect) {
    if (!hasOverflowed && !(effect instanceof Effect.Notice)) {
      replica.apply(effect, replica.findFor(effect));
      hasOverflowed = adds(effect) && store.heapBytes() > maxHeapBytes;
    }
  }
}
