package io.anabranch.engine.command;

import java.util.function.Consumer;

/**
 * Thrown by a removal that is too large for one record. What it has written stays, and the rest
 * runs in the connection's next turn, once the commit has freed the memory.
 */
final class Unfinished extends RuntimeException {
  final int shardId;

  /** Runs in place of the command's handler, and writes the reply. */
  final transient Consumer<Call> rest;

  Unfinished(int shardId, Consumer<Call> rest) {
    super(null, null, false, false);
    this.shardId = shardId;
    this.rest = rest;
  }
}
