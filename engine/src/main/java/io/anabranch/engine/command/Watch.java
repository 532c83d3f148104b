package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;

/** One connection's {@code WATCH} of one key. */
final class Watch {
  final Bytes key;
  final boolean existed;
  boolean spoiled;

  Watch(Bytes key, boolean existed) {
    this.key = key;
    this.existed = existed;
  }
}
