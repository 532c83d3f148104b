package io.anabranch.lab.simulation;

import io.anabranch.clocks.Dot;
import io.anabranch.engine.Engine;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.resp.ReplyReader.Failure;
import io.anabranch.lab.model.Draft;
import io.anabranch.lab.model.Write;
import io.anabranch.lab.simulation.Violation.Kind;
import io.anabranch.lab.world.ClientEnd;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** A client of one process. It runs each command on the model too, and compares the replies. */
final class User {
  private record Pending(Operation operation, @Nullable Object expected, @Nullable Write write) {}

  private final Stage stage;
  private final NodeProcess process;
  private final Engine engine;
  private final ClientEnd connection;
  private final List<Pending> pending = new ArrayList<>();

  /** Connections that wait in {@code WAIT}, and the write that each asks about. */
  private final Map<ClientEnd, Write> waiting = new LinkedHashMap<>();

  private final Map<ClientEnd, List<Pending>> others = new LinkedHashMap<>();

  User(Stage stage, NodeProcess process, Engine engine) {
    this.stage = stage;
    this.process = process;
    this.engine = engine;
    this.connection = new ClientEnd(engine);
  }

  void run(Operation operation) {
    process.enter(
        current -> {
          if (!waitsForSweep(operation)) {
            pending.add(send(connection, operation));
          }
        });
  }

  /** Runs a write on a new connection, and then asks there how many copies it has. */
  void runAndWait(Operation operation, int copies, int timeoutMs) {
    process.enter(
        current -> {
          if (waitsForSweep(operation)) {
            return;
          }
          ClientEnd own = new ClientEnd(engine);
          Pending sent = send(own, operation);
          others.put(own, new ArrayList<>(List.of(sent)));
          if (sent.write != null) {
            own.request(List.of("WAIT", Integer.toString(copies), Integer.toString(timeoutMs)));
            waiting.put(own, sent.write);
          }
        });
  }

  /** After a turn: every command of it must have been answered, as the model would. */
  void settle() {
    if (pending.isEmpty() && others.isEmpty() && waiting.isEmpty()) {
      return;
    }
    others.put(connection, pending);
    // Dots of a turn that was rolled back are not used again before the disk is retried.
    others.values().stream()
        .flatMap(List::stream)
        .map(Pending::write)
        .filter(write -> write != null && !process.clock().covers(write.last()))
        .forEach(
            write -> {
              stage.history.undo(write);
              stage.count("writes rolled back");
              waiting.values().remove(write);
            });
    others.forEach((end, sent) -> sent.forEach(each -> compare(each, end)));
    others.clear();
    pending.clear();
    waiting
        .entrySet()
        .removeIf(
            wait -> {
              boolean answered = wait.getKey().hasReply();
              if (answered) {
                stage.oracle.checkCopies(
                    wait.getValue(), (Long) Objects.requireNonNull(wait.getKey().takeReply()));
              }
              return answered;
            });
  }

  /** The model needs a command to run when it is sent, and one on all keys would not. */
  private boolean waitsForSweep(Operation operation) {
    if (process.isSweeping()) {
      stage.count("commands during a sweep");
    }
    if (process.keyspace().replica().isClosed()) {
      stage.count("commands held back by a merge in place");
      return true;
    }
    return process.isSweeping() && operation.writes() && operation.keys().isEmpty();
  }

  private Pending send(ClientEnd end, Operation operation) {
    Replica replica = process.keyspace().replica();
    Dot first = replica.nextDot();
    Draft draft = draft();
    Object expected = operation.meaning().apply(draft);
    operation.queued().forEach(end::request);
    end.request(operation.words());
    Dot last = new Dot(first.origin(), replica.nextDot().counter() - 1);
    String description = "[" + operation.describe() + " at " + process.machine.label + "]";
    stage.timeline.note(description);
    stage.count("commands");
    if (operation.words().get(0).equals("RENAME")) {
      stage.oracle.noteUse(operation.keys());
    }
    if (operation.words().get(0).matches("EXEC|EVAL")) {
      stage.count(operation.queued().isEmpty() ? "scripts" : "transactions");
    }
    return new Pending(
        operation,
        expected,
        last.counter() < first.counter()
            ? null
            : stage.oracle.record(process, draft, description, first, last));
  }

  private void compare(Pending sent, ClientEnd end) {
    String where = sent.operation.describe() + " at " + process.machine.label;
    Violation.require(end.hasReply(), Kind.FAILURE, () -> where + " was not answered in its turn");
    sent.operation.queued().forEach(words -> end.takeReply());
    Object reply = end.takeReply();
    Object got = withCodesOnly(reply);
    boolean stands = sent.write != null && process.clock().covers(sent.write.last());
    if (got instanceof Failure failure && failure.message().matches("MISCONF|READONLY|EXECABORT")) {
      boolean excused =
          (process.machine.hadDiskTrouble && !failure.message().equals("READONLY"))
              || (process.machine.wasOut && !failure.message().equals("MISCONF"));
      Violation.require(
          sent.operation.writes() && excused && !stands,
          Kind.FAILURE,
          () -> where + " gave " + reply);
      return;
    }
    Violation.require(
        sent.write == null || stands,
        Kind.DURABILITY,
        () -> where + " was rolled back, yet gave " + reply);
    // A read in a turn that was rolled back runs again, on the state before that turn.
    boolean ranAgain =
        !sent.operation.writes()
            && process.machine.hadDiskTrouble
            && matches(sent.operation.meaning().apply(draft()), got);
    if (!matches(sent.expected, got) && !ranAgain) {
      stage.oracle.mismatch(
          sent.operation.keys(),
          where,
          String.valueOf(
              sent.operation.words().get(0).equals("AB.GET") && got instanceof List<?> pair
                  ? List.of(Operation.ANY, pair.get(1))
                  : got),
          String.valueOf(sent.expected));
    }
    if (!(reply instanceof Failure)) {
      sent.operation.answered().accept(reply);
    }
  }

  private static @Nullable Object withCodesOnly(@Nullable Object reply) {
    if (reply instanceof List<?> items) {
      return items.stream().map(User::withCodesOnly).toList();
    }
    return reply instanceof Failure failure
        ? new Failure(failure.message().split(" ", 2)[0])
        : reply;
  }

  private Draft draft() {
    return stage.history.draft(
        process.clock(), process.keyspace().replica().origin(), process.cluster().clock().wallMs());
  }

  private static boolean matches(@Nullable Object expected, @Nullable Object got) {
    if (expected instanceof List<?> items
        && got instanceof List<?> actual
        && items.size() == actual.size()) {
      return IntStream.range(0, items.size()).allMatch(i -> matches(items.get(i), actual.get(i)));
    }
    return Operation.ANY.equals(expected) || Objects.equals(expected, got);
  }
}
