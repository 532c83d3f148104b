package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.KeyView;
import io.anabranch.lab.simulation.Violation.Kind;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs one process's commands on the model, and holds their replies and their dots to it. */
final class ReplyCheck {
  /** A blocked pop is served in the turn that brings its element, or else by a tick. */
  private static final long SERVED_WITHIN_MS = 500;

  private final Stage stage;
  private final NodeProcess process;
  private final RefusalCheck refusals;
  private long popUnreadyAtMs;

  ReplyCheck(Stage stage, NodeProcess process) {
    this.stage = stage;
    this.process = process;
    this.refusals = new RefusalCheck(stage, process);
  }

  /**
   * Adds the request's writes to the model, and returns their last dots. A request without a reply
   * is one whose process crashed after running it.
   *
   * @param before the node's clock at some time before it ran the request
   * @param after the node when it had
   * @param isExact whether nothing but this request and clean-up ran between those two
   */
  VersionVector settle(Request request, VersionVector before, NodeView after, boolean isExact) {
    request.isSettled = true;
    Operation operation = request.operation;
    String where = operation.describe() + " at " + process.machine.label;
    VersionVector written = new VersionVector();
    if (request.wasRefusedEarly || refusals.isRefused(request, after, where)) {
      Violation.require(
          !isExact || process.user().isWaiting() || !hasUnexplainedDots(before, after),
          Kind.STATE,
          () -> where + " was refused, yet wrote");
      return written;
    }
    if (operation.isBlockingPop() && request.reply() == null) {
      Violation.require(
          stage.timeline.nowMs() - request.sentAtMs >= operation.timeoutMs(),
          Kind.STATE,
          () -> where + " gave up before its timeout");
      stage.count("blocking pops that timed out");
      return written;
    }
    for (int shard : operation.shardsIn(stage.layout)) {
      Draft draft = after.draft(stage.layout, shard);
      boolean inDoubt = stage.stranded.isInDoubt(draft, operation.keys());
      stage.replyWords = wordsOf(request.reply());
      Object expected = operation.meaning().apply(draft);
      if (request.hasAllReplies()) {
        compare(request, expected, inDoubt, where);
      }
      Dot last = after.lastDot(shard);
      boolean tookDots = !before.covers(last);
      Violation.require(
          tookDots || !draft.changesAnything(),
          Kind.DURABILITY,
          () -> where + " was acknowledged, and wrote nothing");
      if (tookDots && (draft.changesAnything() || (isExact && !isRecorded(shard, last)))) {
        Dot first = isExact ? new Dot(last.origin(), before.get(last.origin()) + 1) : last;
        stage.record(process, shard, draft, "[" + where + "]", first, last);
        written.set(last.origin(), last.counter());
        process.noteWriteTaken();
      }
    }
    if (operation.isBlockingPop() && stage.timeline.nowMs() > request.sentAtMs) {
      stage.count("blocking pops served later");
    }
    return written;
  }

  /** A refusal needs its cause now, though the transaction's {@code EXEC} is held back. */
  void checkQueued(Request request) {
    if (!request.hasAllReplies() && !request.wasRefusedEarly) {
      String where = request.operation.describe() + " at " + process.machine.label;
      request.wasRefusedEarly = refusals.isRefused(request, process.view(), where);
    }
  }

  /** A pop may stay blocked only while the model has nothing for it. */
  void checkStillBlocked(Request pop) {
    long nowMs = stage.timeline.nowMs();
    String key = pop.operation.keys().get(0);
    Draft draft = process.view().draft(stage.layout, stage.layout.shardOf(key));
    boolean isReady =
        pop.operation.meaning().apply(draft) instanceof List<?> && !process.mayHoldCommandsBack();
    // A clock that steps back shows an expired element again, and no write tells of that.
    if (!isReady || process.steppedOrPausedAtMs() >= pop.sentAtMs) {
      popUnreadyAtMs = nowMs;
    }
    Violation.require(
        nowMs - Math.max(popUnreadyAtMs, pop.sentAtMs) <= SERVED_WITHIN_MS,
        Kind.STATE,
        () ->
            pop.operation.describe()
                + " at "
                + process.machine.label
                + " stays blocked beside an element");
  }

  private void compare(Request request, @Nullable Object expected, boolean inDoubt, String where) {
    Object got = withCodesOnly(request.reply());
    Violation.require(
        matches(expected, got, inDoubt),
        Kind.STATE,
        () -> where + " replied " + got + ", where the model has " + expected);
    if (!(got instanceof Failure)) {
      request.operation.answered().accept(request.reply());
    }
  }

  private boolean hasUnexplainedDots(VersionVector before, NodeView after) {
    return stage.layout.shards().stream()
        .anyMatch(
            shard ->
                !before.covers(after.lastDot(shard)) && !isRecorded(shard, after.lastDot(shard)));
  }

  /** Whether another write ends at this dot, such as an eviction that made room for the request. */
  private boolean isRecorded(int shard, Dot last) {
    return stage.layout.history(shard).writes().stream()
        .anyMatch(write -> write.last().equals(last));
  }

  private static List<String> wordsOf(@Nullable Object reply) {
    if (reply instanceof List<?> items) {
      return items.stream().flatMap(item -> wordsOf(item).stream()).toList();
    }
    return reply instanceof String word ? List.of(word) : List.of();
  }

  private static @Nullable Object withCodesOnly(@Nullable Object reply) {
    if (reply instanceof List<?> items) {
      return items.stream().map(ReplyCheck::withCodesOnly).toList();
    }
    return reply instanceof Failure failure
        ? new Failure(failure.message().split(" ", 2)[0])
        : reply;
  }

  private static boolean matches(
      @Nullable Object expected, @Nullable Object got, boolean anyNumber) {
    if (expected instanceof List<?> items && got instanceof List<?> actual) {
      return items.size() == actual.size()
          && IntStream.range(0, items.size())
              .allMatch(i -> matches(items.get(i), actual.get(i), anyNumber));
    }
    if (expected instanceof Set<?> items && got instanceof List<?> actual) {
      return items.size() == actual.size() && items.equals(new HashSet<>(actual));
    }
    return Operation.ANY.equals(expected)
        || Objects.equals(expected, got)
        || (anyNumber
            && KeyView.isNumber(String.valueOf(expected))
            && KeyView.isNumber(String.valueOf(got)));
  }
}
