package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.Bytes;
import org.jspecify.annotations.Nullable;

/**
 * Hears of changes to a replica's keys as they are applied, wherever they were made. They may yet
 * be undone.
 */
public interface Observer {
  Observer NONE = new Observer() {};

  /** If not, it is told nothing, which saves the work. */
  default boolean isListening() {
    return false;
  }

  /** The event is null where the key only reads differently, as after a fetch. */
  default void changed(Bytes key, @Nullable Event event) {}

  /** Just before every key is removed. */
  default void flushing() {}

  /** Any keys may have changed, as after a merge in place. */
  default void changedUnknown() {}
}
