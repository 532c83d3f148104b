package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.store.Entry;
import io.anabranch.engine.store.Prefetch;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Applies the effects of one batch of another origin, a few at a time, and tells the observer. */
final class Replay {
  private final Replica replica;
  private final Observer observer;
  private final List<Effect> group = new ArrayList<>();

  /**
   * The keys that changed without a notice, and whether each was known to exist before. A write may
   * change nothing where it is made, and something here: adding a member again restores one that
   * was removed meanwhile, and a key that had expired there may be alive here.
   */
  private final Map<Bytes, Boolean> unannounced = new LinkedHashMap<>();

  Replay(Replica replica, Observer observer) {
    this.replica = replica;
    this.observer = observer;
  }

  void run(Batch batch) {
    batch.forEachEffect(
        effect -> {
          group.add(effect);
          if (group.size() == Prefetch.MAX_KEYS) {
            applyGroup();
          }
        });
    applyGroup();
    unannounced.forEach(
        (key, existed) ->
            observer.changed(
                key, existed && replica.store().find(key).types() == 0 ? Event.EXPIRED : null));
  }

  private void applyGroup() {
    Prefetch prefetch = replica.store().prefetch();
    for (Effect effect : group) {
      if (!(effect instanceof Effect.Notice)) {
        prefetch.add(
            effect.key(), effect instanceof Effect.Write write ? write.cell().name() : Bytes.EMPTY);
      }
    }
    prefetch.run();
    group.forEach(this::apply);
    group.clear();
  }

  private void noteChange(Effect effect, Entry before) {
    if (effect instanceof Effect.Flush) {
      // The observer hears of all keys at once.
      unannounced.clear();
      return;
    }
    boolean existed = observer.isKnownToExist(before);
    if (effect instanceof Effect.Write write ? isNoticeable(write, before, existed) : existed) {
      unannounced.putIfAbsent(effect.key(), existed);
    }
  }

  /** Dropping a marker or a residue changes nothing that a client can read. */
  private static boolean isNoticeable(Effect.Write write, Entry before, boolean existed) {
    if (write.added() instanceof Version.Content || write.added() instanceof Version.Deadline) {
      return true;
    }
    return existed
        && write.replaced().stream().anyMatch(before.cell(write.cell()).withoutLeftovers()::has);
  }

  private void apply(Effect effect) {
    if (!(effect instanceof Effect.Notice notice)) {
      Entry entry = replica.findFor(effect);
      if (observer.isListening()) {
        noteChange(effect, entry);
      }
      replica.apply(effect, entry);
    } else if (observer.isListening()) {
      unannounced.remove(notice.key());
      // A concurrent write may have kept the key.
      boolean outlived = notice.event().isRemoval() && replica.find(notice.key()).types() != 0;
      observer.changed(notice.key(), outlived ? null : notice.event());
    }
  }
}
