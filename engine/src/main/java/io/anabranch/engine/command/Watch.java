package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Key;

/** One connection's {@code WATCH} of one key. */
final class Watch {
  final Bytes key;

  /** How many changes of the key stand since the watch began. */
  long changes;

  private final boolean existed;

  Watch(Bytes key, boolean existed) {
    this.key = key;
    this.existed = existed;
  }

  /** Whether the key was written, or has expired, since the watch began. */
  boolean isSpoiled(Key found) {
    return changes > 0 || existed != found.exists();
  }
}
