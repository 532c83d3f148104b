package io.anabranch.lab.cluster;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.ClientEnd;
import io.anabranch.lab.world.SimulatedProcess;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A client that pipelines commands to one process. */
final class Visitor {
  private static final long POLL_MS = 10;

  private record Asked(List<String> words, Consumer<@Nullable Object> answered) {}

  private final World world;
  private final Node node;
  private final SimulatedProcess run;
  private final Deque<Asked> asked = new ArrayDeque<>();
  private @Nullable ClientEnd end;

  Visitor(World world, Node node) {
    this.world = world;
    this.node = node;
    this.run = node.running();
  }

  static List<String> words(String line) {
    return List.of(line.split(" ", -1));
  }

  Node node() {
    return node;
  }

  boolean isAlive() {
    return run.isAlive();
  }

  boolean isWaiting() {
    return isAlive() && !asked.isEmpty();
  }

  /** {@code answered} is never called if the process ends first. */
  void ask(String line, Consumer<@Nullable Object> answered) {
    ask(words(line), answered);
  }

  /** Opens a transaction with these commands, for the caller's {@code EXEC} to run. */
  void queue(List<List<String>> commands) {
    ask("MULTI", reply -> expect("OK", reply));
    commands.forEach(words -> ask(words, reply -> expect("QUEUED", reply)));
  }

  void ask(List<String> words, Consumer<@Nullable Object> answered) {
    if (asked.isEmpty()) {
      poll();
    }
    asked.add(new Asked(words, answered));
    List<String> sent = world.tampering.request(node, words);
    run.enter(
        engine -> {
          end = end != null ? end : new ClientEnd(engine);
          end.request(sent);
        });
  }

  private static void expect(String status, @Nullable Object reply) {
    Violation.require(
        status.equals(reply) || reply instanceof ReplyReader.Failure,
        Violation.Kind.FAILURE,
        () -> "a transaction got " + reply + " in place of " + status);
    if (reply instanceof ReplyReader.Failure failure) {
      Refusals.leavesOpen(failure);
    }
  }

  private void poll() {
    world.timeline.after(
        POLL_MS,
        () -> {
          while (end != null && end.hasReply()) {
            Asked first = asked.remove();
            Object reply = world.tampering.reply(first.words, end.takeReply());
            world.timeline.note(node.name + ": " + String.join(" ", first.words) + " -> " + reply);
            world.memory.check(first.words, reply);
            first.answered.accept(reply);
          }
          if (isWaiting()) {
            poll();
          }
        });
  }
}
