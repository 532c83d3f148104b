package io.anabranch.lab.simulation;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An operation that was sent to a process, and what has come of it so far. */
final class Request {
  final Operation operation;
  final long sentAtMs;

  /** Those of a transaction's queued commands, and then the operation's own. */
  final List<@Nullable Object> replies = new ArrayList<>();

  /** The node when the last reply left it. */
  @Nullable NodeView answered;

  /** Whether the model has run it. */
  boolean isSettled;

  /** Whether a queued command was refused for good cause, before its {@code EXEC} was answered. */
  boolean wasRefusedEarly;

  Request(Operation operation, long sentAtMs) {
    this.operation = operation;
    this.sentAtMs = sentAtMs;
  }

  boolean hasAllReplies() {
    return replies.size() > operation.queued().size();
  }

  @Nullable Object reply() {
    return hasAllReplies() ? replies.get(replies.size() - 1) : null;
  }
}
