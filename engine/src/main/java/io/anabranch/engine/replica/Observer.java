package io.anabranch.engine.replica;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.store.Entry;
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

  /** A fetched key's view has been brought up to date, which waits until a command looks at it. */
  default void viewRefreshed(Bytes key) {}

  /** Whether clients may still take this key to exist, since nobody has told them otherwise. */
  default boolean isKnownToExist(Entry entry) {
    return false;
  }

  /** Just before a key's cells are cleared, which may be the end of one that has expired. */
  default void clearing(Entry entry) {}

  /** Just before every key is removed. */
  default void flushing() {}

  /** Any keys may have changed, as after a merge in place. */
  default void changedUnknown() {}

  /**
   * The observer for changes that no open record has made, such as a merge's. They stand even if
   * the command that came upon them fails.
   */
  default Observer permanent() {
    return this;
  }
}
