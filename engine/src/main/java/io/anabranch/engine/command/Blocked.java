package io.anabranch.engine.command;

import io.anabranch.engine.resp.Reply;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** A command that waits. Its client runs nothing else meanwhile; other clients go on. */
public final class Blocked {
  private final BooleanSupplier isSatisfied;
  private final Consumer<Reply> answer;
  private long deadlineMs;
  private boolean failed;

  /**
   * Describes the wait.
   *
   * @param deadlineMs on the monotonic clock
   * @param answer writes the reply, whether the wait was satisfied or timed out
   */
  Blocked(long deadlineMs, BooleanSupplier isSatisfied, Consumer<Reply> answer) {
    this.deadlineMs = deadlineMs;
    this.isSatisfied = isSatisfied;
    this.answer = answer;
  }

  boolean isOver(long monotonicMs) {
    return monotonicMs >= deadlineMs || isSatisfied.getAsBoolean();
  }

  void interrupt(boolean withError) {
    deadlineMs = Long.MIN_VALUE;
    failed = withError;
  }

  void answer(Reply reply) {
    if (failed) {
      reply.error("UNBLOCKED client unblocked via CLIENT UNBLOCK");
    } else {
      answer.accept(reply);
    }
  }
}
