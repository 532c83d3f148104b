package io.anabranch.engine.command;

import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.storage.Job;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A command that waits. Its client runs nothing else meanwhile; other clients go on. */
public final class Blocked {
  private final BooleanSupplier isSatisfied;
  private final Consumer<Reply> answer;
  private final boolean outlastsInput;
  private long deadlineMs;
  private @Nullable String failure;
  private Runnable onAbandon = () -> {};
  private boolean onlyTimesOut;

  /**
   * Describes the wait.
   *
   * @param deadlineMs on the monotonic clock
   * @param outlastsInput whether it is sure to end, and so is answered even if the client has
   *     stopped sending
   * @param answer writes the reply, whether the wait was satisfied or timed out
   */
  Blocked(
      long deadlineMs, boolean outlastsInput, BooleanSupplier isSatisfied, Consumer<Reply> answer) {
    this.deadlineMs = deadlineMs;
    this.isSatisfied = isSatisfied;
    this.answer = answer;
    this.outlastsInput = outlastsInput;
  }

  /**
   * Waits for jobs, and replies {@code OK} or the first failure.
   *
   * @param prefix what a failure's reason follows
   */
  static Blocked onJobs(boolean outlastsInput, String prefix, List<Job> jobs) {
    Blocked blocked =
        new Blocked(
            Long.MAX_VALUE,
            outlastsInput,
            () -> jobs.stream().allMatch(Job::isOver),
            reply -> {
              String reason =
                  jobs.stream()
                      .map(job -> job.isOver() ? job.failure() : "it is not done yet")
                      .filter(Objects::nonNull)
                      .findFirst()
                      .orElse(null);
              if (reason == null) {
                reply.ok();
              } else {
                reply.error("ERR " + prefix + reason);
              }
            });
    blocked.onAbandon = () -> jobs.forEach(Job::abandon);
    return blocked;
  }

  /** Waits for a timeout, unless its command is resumed first. */
  static Blocked onKeys(long deadlineMs, Runnable onAbandon) {
    Blocked blocked = new Blocked(deadlineMs, false, () -> false, Reply::nilArray);
    blocked.onAbandon = onAbandon;
    blocked.onlyTimesOut = true;
    return blocked;
  }

  /** If so, it need not be looked at after every turn. */
  public boolean onlyTimesOut() {
    return onlyTimesOut;
  }

  /** Nobody waits any longer. */
  void abandon() {
    onAbandon.run();
  }

  public boolean outlastsInput() {
    return outlastsInput;
  }

  boolean isOver(long monotonicMs) {
    return monotonicMs >= deadlineMs || isSatisfied.getAsBoolean();
  }

  /** Ends the wait with this error, or else as a timeout would. */
  void interrupt(@Nullable String error) {
    deadlineMs = Long.MIN_VALUE;
    failure = error;
  }

  void answer(Reply reply) {
    if (failure != null) {
      reply.error(failure);
    } else {
      answer.accept(reply);
    }
  }
}
