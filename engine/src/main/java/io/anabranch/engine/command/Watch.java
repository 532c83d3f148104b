package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Key;

/** One connection's {@code WATCH} of one key. */
final class Watch {
  final Bytes key;

  /** How many changes of the key stand since the watch began. */
  long changes;

  private final boolean existed;
  private final long expiresAtMs;

  Watch(Bytes key, Key found) {
    this.key = key;
    this.existed = found.exists();
    this.expiresAtMs = found.nextExpiryMs();
  }

  /** Whether the key was written, or any of it has expired, since the watch began. */
  boolean isSpoiled(Key found, long nowMs) {
    return changes > 0 || existed != found.exists() || expiresAtMs < nowMs;
  }
}
