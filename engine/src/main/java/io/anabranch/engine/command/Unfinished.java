package io.anabranch.engine.command;

import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * Thrown by a removal that is too large for one record. What it has written stays, and the rest
 * runs in a later turn, once the commit has freed the memory.
 *
 * <p>A marker takes more memory than the counter that it replaces, until upkeep drops it. So on a
 * full node such a removal waits for upkeep, and gives up if the markers have to stay.
 */
final class Unfinished extends RuntimeException {
  private static final long ROOM_WITHIN_MS = 5000;

  final int shardId;
  final transient BooleanSupplier isDue;

  /** Runs in place of the command's handler, and writes the reply. */
  final transient Consumer<Call> rest;

  Unfinished(Call call, int shardId, boolean addsMarkers, Consumer<Call> rest) {
    super(null, null, false, false);
    Node node = call.node;
    long givesUpAtMs = call.deadlineAfter(ROOM_WITHIN_MS);
    BooleanSupplier hasRoom =
        () ->
            !addsMarkers
                || node.folder().heap().roomBytes() >= node.settings().limits().commandBytes() / 8;
    BooleanSupplier isLate = () -> node.host().clock().monotonicMs() >= givesUpAtMs;
    this.shardId = shardId;
    this.isDue = () -> hasRoom.getAsBoolean() || isLate.getAsBoolean();
    this.rest =
        next -> {
          if (addsMarkers
              && node.folder().heap().roomBytes() < -node.settings().limits().commandBytes() / 8) {
            throw new CommandException(
                "OOM only a part was removed, since the markers of the deleted counters fill this node until every member has them; send the command again later");
          }
          next.limitingRecords(
              addsMarkers ? node.settings().limits().commandBytes() / 16 : Long.MAX_VALUE, rest);
        };
  }

  /**
   * Whether the markers written so far may stay. Without this bound, retries would fill the heap.
   */
  static boolean mayKeepMarkers(Node node) {
    return node.folder().heap().roomBytes() > -node.settings().limits().commandBytes() / 4;
  }
}
