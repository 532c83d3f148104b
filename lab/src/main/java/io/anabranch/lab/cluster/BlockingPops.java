package io.anabranch.lab.cluster;

import io.anabranch.engine.resp.ReplyReader;
import io.anabranch.lab.simulation.Violation;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Clients that wait in a blocking pop, each on a connection of its own, until they are answered.
 */
final class BlockingPops {
  private static final int MAX_WAITING = 4;
  private static final List<Integer> TIMEOUTS_MS = List.of(0, 200, 2000);

  private final World world;
  private final List<Visitor> waiting = new ArrayList<>();

  /** The pops that have not been given an element or a timeout; some may wait at a holder still. */
  private int open;

  BlockingPops(World world) {
    this.world = world;
  }

  boolean hasRoom() {
    waiting.removeIf(visitor -> !visitor.isWaiting());
    return waiting.size() < MAX_WAITING;
  }

  /** Sends a pop, to which a timeout is added. {@code answered} also gets the pop's connection. */
  void send(Node node, String line, BiConsumer<Visitor, @Nullable Object> answered) {
    Visitor visitor = new Visitor(world, node);
    int timeoutMs = world.timeline.pick(TIMEOUTS_MS);
    long sentAtMs = world.timeline.nowMs();
    waiting.add(visitor);
    open++;
    visitor.ask(
        line + " " + timeoutMs / 1000.0,
        reply -> {
          long waitedMs = world.timeline.nowMs() - sentAtMs;
          Violation.require(
              reply != null || (timeoutMs > 0 && waitedMs >= timeoutMs),
              Violation.Kind.FAILURE,
              () -> line + " gave up after " + waitedMs + " ms, with a timeout of " + timeoutMs);
          if (!(reply instanceof ReplyReader.Failure)) {
            open--;
            world.count(
                world.subject + (reply == null ? ", pops that timed out" : ", pops served"));
          }
          answered.accept(visitor, reply);
        });
  }

  /** On healthy links, pushes an element for each pop that may still wait; all must then end. */
  void release(Consumer<Visitor> push) {
    Visitor pusher = new Visitor(world, world.nodes.get(0));
    for (int left = open; left > 0 && waiting.stream().anyMatch(Visitor::isWaiting); left--) {
      push.accept(pusher);
    }
    world.await(
        () -> !pusher.isWaiting() && waiting.stream().noneMatch(Visitor::isWaiting),
        () -> "a blocking pop still waits, though there is an element for it");
  }
}
