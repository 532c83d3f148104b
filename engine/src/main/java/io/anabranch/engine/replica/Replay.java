package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.store.Prefetch;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Applies the effects of one batch of another origin, a few at a time, and tells the observer. */
final class Replay {
  private final Replica replica;
  private final Observer observer;
  private final List<Effect> group = new ArrayList<>();

  /**
   * The keys that got content and no notice. Adding a member again changes nothing where it is
   * done, but restores one that was removed here meanwhile.
   */
  private final Set<Bytes> unannounced = new LinkedHashSet<>();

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
    unannounced.forEach(key -> observer.changed(key, null));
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

  private void apply(Effect effect) {
    if (!(effect instanceof Effect.Notice notice)) {
      replica.apply(effect, replica.findFor(effect));
      if (observer.isListening()
          && effect instanceof Effect.Write write
          && write.added() instanceof Version.Content) {
        unannounced.add(write.key());
      }
    } else if (observer.isListening()) {
      unannounced.remove(notice.key());
      // A concurrent write may have kept the key.
      boolean outlived = notice.event().isRemoval() && replica.find(notice.key()).types() != 0;
      observer.changed(notice.key(), outlived ? null : notice.event());
    }
  }
}
