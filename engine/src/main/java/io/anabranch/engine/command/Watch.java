package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Key;
import java.util.function.LongSupplier;

/** One connection's {@code WATCH} of one key. */
final class Watch {
  final Bytes key;

  /** How many changes of the key stand since the watch began. */
  LongSupplier changes = () -> 0;

  private final boolean existed;
  private final long expiresAtMs;

  Watch(Bytes key, Key found) {
    this.key = key;
    this.existed = found.exists();
    this.expiresAtMs = found.nextExpiryMs();
  }

  boolean wasWritten() {
    return changes.getAsLong() > 0;
  }

  /** Whether the key was written, or any of it has expired, since the watch began. */
  boolean isSpoiled(Key found, long nowMs) {
    return wasWritten() || existed != found.exists() || expiresAtMs < nowMs;
  }
}
