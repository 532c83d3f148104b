package io.anabranch.engine.command;

import io.anabranch.engine.peer.Throttle;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.storage.HeapBudget;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Decides whether a command may run now, and makes room in memory for it. */
final class Admission {
  private final Node node;
  private final HeapBudget heap;
  private long pausedUntilMs = Long.MIN_VALUE;
  private boolean pausesAll;

  Admission(Node node) {
    this.node = node;
    this.heap = node.folder().heap();
  }

  /** Holds back clients' writes, or all their commands, until a time on the monotonic clock. */
  void pause(long untilMs, boolean all) {
    pausesAll = all || (pausesAll && isPaused());
    pausedUntilMs = Math.max(pausedUntilMs, untilMs);
  }

  void unpause() {
    pausedUntilMs = Long.MIN_VALUE;
  }

  /** Null if the command need not wait; or else what tells when to give it again. */
  @Nullable BooleanSupplier waitFor(Command command, Transaction transaction) {
    if (isPaused() && (pausesAll || mayWrite(command, transaction))) {
      return () -> !isPaused();
    }
    return heap.isNearlyFull() && mayWrite(command, transaction) && heap.awaitsReclaiming()
        ? () -> !heap.awaitsReclaiming()
        : null;
  }

  /** Null if flow control lets the command run now; or else what tells when it does. */
  @Nullable BooleanSupplier turnFor(Command command, Session session) {
    Throttle throttle = node.cluster().throttle();
    // A blocked pop that is being served has had its turn.
    if (!throttle.isOn()
        || session.hasTurn
        || session.blocked() != null
        || !mayWrite(command, session.transaction)) {
      return null;
    }
    session.hasTurn = true;
    return throttle.reserve();
  }

  /** Whether a forwarded command is to find another holder, since this one takes no writes. */
  boolean leavesToOthers(Command command, Transaction transaction) {
    return (node.cluster().self().isRetiring() || isReadOnly()) && mayWrite(command, transaction);
  }

  boolean isPaused() {
    return pausedUntilMs != Long.MIN_VALUE && node.host().clock().monotonicMs() < pausedUntilMs;
  }

  /**
   * Throws the reason why not. Within a record of this replica that has written, memory is no
   * reason.
   */
  void check(Command command, Replica replica) {
    checkRole(command);
    Outcome outcome = command.outcome();
    if (!outcome.writes()) {
      return;
    }
    String refusal = node.folder().health().refusal();
    if (refusal != null) {
      throw new CommandException(
          "MISCONF Errors writing to the log, so writes are refused until the disk recovers: "
              + refusal);
    }

    if (outcome.grows() && node.folder().shelf().reserve().isReached() && !replica.isInRecord()) {
      throw new CommandException(
          "MISCONF The disk is nearly full, so writes that add data are refused; free some room, or delete keys and run AB.COMPACT");
    }

    boolean lacksRoom =
        outcome.grows()
            ? node.isOutOfMemory || heap.isOverdrawn()
            : outcome.growsSlightly() && heap.isFull() && heap.roomBytes() < 0;
    if (lacksRoom && !replica.isInRecord()) {
      throw outOfMemory();
    }
    if (outcome.grows()
        && replica.mode().isSerial()
        && !replica.isInRecord()
        && !node.serial().hasRoomAtHolders(replica.shard())) {
      throw new CommandException(
          "OOM command not allowed when a member that must commit it has no memory left.");
    }
  }

  /**
   * For a tentative write that runs again. Its node had room for it, but here it may copy much
   * more. It fails rather than waits, since the deletes that would make room are ordered after it.
   *
   * @param isFinal whether this is its commit, which the memory of the views must not make fail
   */
  void checkRerun(Command command, boolean isFinal) {
    if (command.outcome().grows()
        && (isFinal ? heap.storedBytes() : heap.neededBytes()) > heap.overdraftBytes()) {
      throw outOfMemory();
    }
  }

  private static CommandException outOfMemory() {
    return new CommandException("OOM command not allowed when used memory > 'maxmemory'.");
  }

  /** The reasons that hold wherever the command would run. */
  void checkRole(Command command) {
    Outcome outcome = command.outcome();
    if (!node.folder().isComplete() && outcome != Outcome.ANY_TIME) {
      throw new CommandException("LOADING Anabranch is loading its first copy from the cluster");
    }
    if (outcome.writes() && node.cluster().self().isRetiring()) {
      throw new CommandException(
          "READONLY This node is leaving its cluster, or has left; write to another member");
    }
    if (outcome.writes() && isReadOnly()) {
      throw readOnly();
    }
  }

  /** Whether no write at all is taken just now. */
  boolean refusesWrites() {
    return isReadOnly()
        || node.cluster().self().isRetiring()
        || node.folder().health().refusal() != null;
  }

  boolean isReadOnly() {
    return node.settings().part().profile().role() == Profile.Role.READ_ONLY;
  }

  static CommandException readOnly() {
    return new CommandException("READONLY You can't write against a read only replica.");
  }

  static boolean mayWrite(Command command) {
    return command.outcome().writes() || command.is(Command.Trait.MAY_WRITE);
  }

  static boolean mayWrite(Command command, Transaction transaction) {
    return command.name().equals("exec")
        ? transaction.queued().stream().anyMatch(each -> mayWrite(each.command()))
        : mayWrite(command);
  }
}
