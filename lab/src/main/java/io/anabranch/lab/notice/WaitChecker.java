package io.anabranch.lab.notice;

import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.SimulatedNode;
import io.anabranch.lab.world.Timeline;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Clients that wait without a timeout, each for a key of its own or for copies of a write. The
 * model is what was pushed to each key: a wait ends with that, or with an error after a fault.
 */
final class WaitChecker implements Checker {
  private static final int WAITERS = 4;
  private static final long ANSWER_WITHIN_MS = 30_000;

  /** A member that is out has no one to wait for. */
  private static final long ERROR_WITHIN_MS = 5000;

  private static final class Waiter {
    final Connection connection;
    final String request;

    /** The write that ends the wait; null if that needs none. */
    final @Nullable String push;

    boolean isPushed;

    Waiter(Connection connection, String request, @Nullable String push) {
      this.connection = connection;
      this.request = request;
      this.push = push;
    }
  }

  private final Stage stage;
  private final Timeline timeline;
  private final List<Waiter> waiters = new ArrayList<>();
  private int lastKey;

  WaitChecker(Stage stage) {
    this.stage = stage;
    this.timeline = stage.timeline;
  }

  @Override
  public void step() {
    waiters.removeIf(waiter -> !waiter.connection.isWaiting());
    Connection connection =
        waiters.size() < WAITERS && timeline.chance(0.3) ? stage.connectAnywhere() : null;
    // An evicted member goes on serving its own data, so a wait that begins there may still end.
    if (connection != null && !Stage.isOut(connection.node)) {
      boolean waitsForCopies = !stage.hasDeparture && timeline.chance(0.2);
      waiters.add(waitsForCopies ? awaitCopies(connection) : awaitElement(connection));
    }
    SimulatedNode node = timeline.pick(stage.nodes);
    if (!waiters.isEmpty() && node.isServing() && timeline.chance(0.05)) {
      Waiter waiter = timeline.pick(waiters);
      if (waiter.push != null) {
        waiter.isPushed = true;
        stage.probe(node).ask(waiter.push, reply -> {});
      }
    }
  }

  /** Call it before the processes of members that have left or were evicted are ended. */
  void checkDeparted() {
    for (Waiter waiter : waiters) {
      if (Stage.isOut(waiter.connection.node)) {
        stage.count("waits at a member that is out");
        requireEnd(waiter, ERROR_WITHIN_MS, "its member is out of the cluster");
      }
    }
  }

  @Override
  public void finish() {
    for (Waiter waiter : waiters) {
      if (waiter.push != null && waiter.connection.isWaiting()) {
        String push = waiter.push;
        waiter.isPushed = true;
        stage.await(
            () -> !Stage.isError(stage.call(stage.founder(), push)),
            () -> push + " is refused on healthy links");
      }
    }
    waiters.forEach(waiter -> requireEnd(waiter, ANSWER_WITHIN_MS, "all that can come has come"));
  }

  private void requireEnd(Waiter waiter, long withinMs, String though) {
    Violation.require(
        timeline.runUntil(() -> !waiter.connection.isWaiting(), withinMs),
        Violation.Kind.CONVERGENCE,
        () -> waiter.connection + " still waits in " + waiter.request + ", though " + though);
  }

  private Waiter awaitElement(Connection connection) {
    String key = timeline.pick(Stage.PREFIXES) + "{q}" + ++lastKey;
    String element = "e" + lastKey;
    String request =
        timeline.pick(
            List.of(
                "BLPOP " + key + " 0",
                "BRPOP " + key + "other " + key + " 0",
                "BLMOVE " + key + " " + key + "done LEFT RIGHT 0",
                "BLMPOP 0 1 " + key + " LEFT",
                "BZPOPMIN " + key + " 0",
                "BZMPOP 0 1 " + key + " MAX"));
    Waiter waiter =
        new Waiter(
            connection,
            request,
            request.startsWith("BZ")
                ? "ZADD " + key + " 1 " + element
                : "RPUSH " + key + " " + element);
    connection.ask(
        request,
        reply -> check(waiter, reply, waiter.isPushed && String.valueOf(reply).contains(element)));
    return waiter;
  }

  private Waiter awaitCopies(Connection connection) {
    long copies = stage.nodes.stream().filter(node -> !node.part.isCache()).count() - 1;
    Waiter waiter = new Waiter(connection, "WAIT " + copies + " 0", null);
    connection.ask(
        "INCR copied",
        written -> {
          // A wait that begins with too few members is for one that may yet join, as in Redis.
          if (!stage.hasDeparture) {
            connection.ask(
                waiter.request,
                reply -> check(waiter, reply, reply instanceof Long got && got >= copies));
          }
        });
    return waiter;
  }

  /** An ordered shard takes only so many tentative writes, and some runs draw a tiny limit. */
  private static boolean isAtLimit(@Nullable Object reply) {
    return String.valueOf(reply).contains("as many tentative writes as it may");
  }

  private void check(Waiter waiter, @Nullable Object reply, boolean isAwaited) {
    stage.count(Stage.isError(reply) ? "waits ended by an error" : "waits served");
    Violation.require(
        Stage.isError(reply) ? stage.isDisturbed || isAtLimit(reply) : isAwaited,
        Violation.Kind.STATE,
        () -> waiter.connection + " had " + waiter.request + " end with " + reply);
  }
}
