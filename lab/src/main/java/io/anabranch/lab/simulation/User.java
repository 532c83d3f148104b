package io.anabranch.lab.simulation;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.Engine;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.ClientEnd;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The client of one process. It follows each command to its reply, and tells the {@link ReplyCheck}
 * when the node ran it.
 *
 * <p>A command on an idle connection runs as it arrives. Any other, and one that the node holds
 * back or whose turn is rolled back, runs just before the commit that sends its reply. While such a
 * command waits, every call into the engine has a turn of its own, so nothing comes in between.
 */
final class User {
  /** One connection, with its unanswered requests in order. */
  private final class Connection {
    final ClientEnd end = new ClientEnd(engine, this::takeReplies);
    final Deque<Request> unanswered = new ArrayDeque<>();

    /** The last dot that it wrote in each shard. */
    final VersionVector written = new VersionVector();

    boolean hasOnlyWait() {
      return unanswered.stream().allMatch(request -> request.operation.isWait());
    }

    private void takeReplies() {
      while (end.hasReply()) {
        Request request = unanswered.element();
        request.replies.add(stage.tampering.reply(request.operation.words(), end.takeReply()));
        if (request.hasAllReplies()) {
          unanswered.remove();
          request.answered = process.view();
          process.onceSettled(() -> settleByReply(request, this));
        } else {
          process.onceSettled(() -> check.checkQueued(request));
        }
      }
    }
  }

  private final Stage stage;
  private final NodeProcess process;
  private final Engine engine;
  private final ReplyCheck check;

  /** The commands whose time of running only their reply will tell. */
  private final Set<Request> waiting = new LinkedHashSet<>();

  private final Deque<Operation> backlog = new ArrayDeque<>();
  private Connection connection;
  private @Nullable Connection popping;
  private int unansweredWaits;

  User(Stage stage, NodeProcess process, Engine engine) {
    this.stage = stage;
    this.process = process;
    this.engine = engine;
    this.check = new ReplyCheck(stage, process);
    this.connection = new Connection();
  }

  /** Whether a command waits, whose writes the model would miss if the process crashed now. */
  boolean isWaiting() {
    return !waiting.isEmpty();
  }

  boolean isIdle() {
    return waiting.isEmpty() && backlog.isEmpty() && unansweredWaits == 0;
  }

  /** Sends these in order on one connection. */
  void run(Operation... operations) {
    backlog.addAll(List.of(operations));
    process.enter(current -> sendBacklog());
  }

  /** Sends a blocking pop on a connection of its own, unless another command waits. */
  void block(Operation pop) {
    process.endTurn();
    process.enter(
        current -> {
          if (!isWaiting() && process.holds(pop)) {
            popping = new Connection();
            send(popping, pop);
          }
        });
  }

  /** Call it after each turn, once the model has that turn's writes. */
  void afterTurn() {
    if (popping != null) {
      Request pop = popping.unanswered.peek();
      if (pop == null || waiting.size() > 1) {
        hangUpPop();
      } else {
        check.checkStillBlocked(pop);
      }
    }
    if (!backlog.isEmpty() && connection.hasOnlyWait()) {
      stage.timeline.after(0, () -> process.enter(current -> sendBacklog()));
    }
  }

  /**
   * The model has no dots for each of several waiting commands, and takes those of one turn as one
   * batch. That fails if an eviction comes between them, or if long values fill a batch.
   */
  private boolean mayRunSeveralInOneTurn() {
    return !process.machine.hasMemoryLimit() && !stage.plan.smallHeaps();
  }

  private void sendBacklog() {
    while (!backlog.isEmpty()
        && (mayRunSeveralInOneTurn() || connection.hasOnlyWait() || backlog.element().isWait())) {
      Operation operation = backlog.remove();
      if (!process.holds(operation)) {
        stage.count("commands left out, since the shard was loading");
        continue;
      }
      if (!connection.unanswered.isEmpty()
          && connection.hasOnlyWait()
          && !operation.isWait()
          && (stage.healing || stage.timeline.chance(0.7))) {
        connection = new Connection();
      }
      send(connection, operation);
    }
  }

  private void send(Connection on, Operation operation) {
    Request request = new Request(operation, stage.timeline.nowMs());
    boolean isBehind =
        on.unanswered.stream().anyMatch(each -> waiting.contains(each) || each.operation.isWait());
    on.unanswered.add(request);
    stage.timeline.note(describe(request));
    stage.count(operation.category());
    operation.keys().forEach(key -> stage.oracle.observeList(process, key));
    if (operation.isWait()) {
      unansweredWaits++;
      write(on, operation);
    } else if (isBehind || operation.isBlockingPop()) {
      if (isBehind) {
        hangUpPop();
      }
      startWaiting(request);
      write(on, operation);
    } else {
      VersionVector before = process.view().clock();
      boolean mayBeHeld = process.mayHoldCommandsBack();
      try {
        write(on, operation);
      } finally {
        NodeView after = process.view();
        process.onceSettled(() -> settleAsSent(request, on, before, after, mayBeHeld));
      }
    }
  }

  private void write(Connection on, Operation operation) {
    operation.queued().forEach(words -> on.end.request(stage.tampering.request(words)));
    on.end.request(stage.tampering.request(operation.words()));
  }

  private void settleAsSent(
      Request request, Connection on, VersionVector before, NodeView after, boolean mayBeHeld) {
    NodeView answered = request.answered;
    boolean stands = (answered != null ? answered : process.view()).clock().covers(after.clock());
    if (answered != null && !stands) {
      stage.count("commands rolled back");
    } else if (answered != null
        || (process.hasCrashed() && stands && process.wrote(before, after))) {
      on.written.join(check.settle(request, before, after, true));
    } else if (!process.hasCrashed()) {
      Violation.require(
          mayBeHeld || on.unanswered.stream().anyMatch(waiting::contains),
          Kind.FAILURE,
          () -> describe(request) + " was not answered in its turn");
      stage.count("commands held back");
      startWaiting(request);
    }
  }

  private void settleByReply(Request request, Connection on) {
    waiting.remove(request);
    if (request.operation.isWait()) {
      unansweredWaits--;
      stage.copies.checkWait(request, on.written);
    } else if (!request.isSettled) {
      stage.count("commands followed to a later reply");
      NodeView answered = Objects.requireNonNull(request.answered);
      on.written.join(check.settle(request, process.committed(), answered, false));
    }
  }

  private void startWaiting(Request request) {
    waiting.add(request);
    process.machine.disk.crashAfter(-1);
  }

  /** The model could not tell whether a pop or another waiting command ran first. */
  private void hangUpPop() {
    if (popping != null) {
      waiting.removeAll(popping.unanswered);
      popping.end.hangUp();
      popping = null;
    }
  }

  private String describe(Request request) {
    return "[" + request.operation.describe() + " at " + process.machine.label + "]";
  }
}
