package io.anabranch.engine.peer;

import io.anabranch.engine.host.Clock;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.LongPredicate;

/**
 * Published messages that wait for the writes before them, in one queue for each publisher and
 * destination. Past a limit of memory or of time a message is dropped, and never sent early.
 */
final class HeldMessages {
  private static final long MAX_WAIT_MS = 300_000;
  private static final long BYTES_PER_MESSAGE = 256;

  /** The incarnations are 0 for this node. */
  record Route(long from, long to, long publisher) {}

  /**
   * One message.
   *
   * @param isDue whether it may go, given for how many milliseconds it has waited
   */
  private record Held(long bytes, long sinceMs, LongPredicate isDue, Runnable send) {}

  private static final class Queue {
    final Deque<Held> messages = new ArrayDeque<>();
    long bytes;
  }

  private final Clock clock;
  private final long maxBytes;

  /** Those that were looked at longest ago come first. */
  private final Map<Route, Queue> queues = new LinkedHashMap<>();

  private long bytes;
  private long dropped;

  HeldMessages(Clock clock, long maxBytes) {
    this.clock = clock;
    this.maxBytes = maxBytes;
  }

  boolean isEmpty() {
    return queues.isEmpty();
  }

  /** How many have been dropped. */
  long dropped() {
    return dropped;
  }

  /** Sends a message now if it is due and none is ahead of it, and otherwise keeps it. */
  void add(Route route, long messageBytes, LongPredicate isDue, Runnable send) {
    Queue queue = queues.get(route);
    if (queue == null && isDue.test(0)) {
      send.run();
      return;
    }
    queue = queues.computeIfAbsent(route, none -> new Queue());
    Held held = new Held(messageBytes + BYTES_PER_MESSAGE, clock.monotonicMs(), isDue, send);
    queue.messages.add(held);
    queue.bytes += held.bytes;
    bytes += held.bytes;
    if (bytes > maxBytes) {
      makeRoom();
    }
  }

  /** Sends what is due from so many queues, which take turns. */
  void release(int mostQueues) {
    for (int left = Math.min(mostQueues, queues.size()); left > 0; left--) {
      Route route = queues.keySet().iterator().next();
      Queue queue = Objects.requireNonNull(queues.remove(route));
      release(queue);
      if (!queue.messages.isEmpty()) {
        queues.put(route, queue);
      }
    }
  }

  private void release(Queue queue) {
    long nowMs = clock.monotonicMs();
    // A publisher's last message follows all its writes but those that were found to be lost.
    boolean areAllDue = isDue(queue.messages.getLast(), nowMs);
    while (!queue.messages.isEmpty()) {
      Held first = queue.messages.getFirst();
      if (areAllDue || isDue(first, nowMs)) {
        take(queue).send.run();
      } else if (nowMs - first.sinceMs > MAX_WAIT_MS) {
        take(queue);
        dropped++;
      } else {
        return;
      }
    }
  }

  /** Frees an eighth of the room, from the queues that take the most. */
  private void makeRoom() {
    List<Queue> largestFirst =
        queues.values().stream()
            .sorted(Comparator.comparingLong((Queue queue) -> queue.bytes).reversed())
            .toList();
    for (Queue queue : largestFirst) {
      while (bytes > maxBytes - maxBytes / 8 && !queue.messages.isEmpty()) {
        take(queue);
        dropped++;
      }
    }
    queues.values().removeIf(queue -> queue.messages.isEmpty());
  }

  private static boolean isDue(Held held, long nowMs) {
    return held.isDue.test(nowMs - held.sinceMs);
  }

  private Held take(Queue queue) {
    Held held = queue.messages.removeFirst();
    queue.bytes -= held.bytes;
    bytes -= held.bytes;
    return held;
  }
}
