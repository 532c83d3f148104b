package io.anabranch.engine.store;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.CellId;
import org.jspecify.annotations.Nullable;

/** Hears which places of a store are about to change. It is not told when a change is undone. */
public interface Watcher {
  /** The cell is null where all of the key changes. Neither name outlasts the turn. */
  void changing(Bytes key, @Nullable CellId cell);

  /** The store has taken over another's content. */
  default void replaced() {}
}
