package io.anabranch.lab.cluster;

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

  private record Asked(String line, Consumer<@Nullable Object> answered) {}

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
    ask(List.of(line.split(" ", -1)), answered);
  }

  void ask(List<String> words, Consumer<@Nullable Object> answered) {
    if (asked.isEmpty()) {
      poll();
    }
    asked.add(new Asked(String.join(" ", words), answered));
    run.enter(
        engine -> {
          end = end != null ? end : new ClientEnd(engine);
          end.request(words);
        });
  }

  private void poll() {
    world.timeline.after(
        POLL_MS,
        () -> {
          while (end != null && end.hasReply()) {
            Asked first = asked.remove();
            Object reply = end.takeReply();
            world.timeline.note(node.name + ": " + first.line + " -> " + reply);
            first.answered.accept(reply);
          }
          if (isWaiting()) {
            poll();
          }
        });
  }
}
