package io.anabranch.engine.keyspace;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.store.Entry;
import org.jspecify.annotations.Nullable;

/**
 * Reads a key where its view has it, and gives the view a copy of its own before the first write.
 */
final class TentativeKeyWriter extends KeyWriter {
  private final TentativeKeyspace view;
  private @Nullable Entry found;
  private long foundAtChanges;

  TentativeKeyWriter(TentativeKeyspace view, Entry entry) {
    super(view, entry);
    this.view = view;
  }

  @Override
  Entry entry() {
    if (found == null || foundAtChanges != view.replica().store().changes()) {
      found = view.entryOf(name());
      foundAtChanges = view.replica().store().changes();
    }
    return found;
  }

  @Override
  void emit(Effect effect) {
    view.shadow(name(), !(effect instanceof Effect.Clear clear && clear.kinds() == CellKind.ALL));
    super.emit(effect);
  }

  /** The view's own clock covers none of the committed versions. */
  @Override
  VersionVector seen() {
    return entry().dots();
  }
}
