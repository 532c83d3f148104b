package io.anabranch.lab.experiment.gossip;

import io.anabranch.engine.gossip.Delta;
import io.anabranch.engine.gossip.Scuttlebutt;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Members that reconcile in one order. The precise orders get their exact differences for nothing.
 */
final class Gossipers {
  final Copies copies;

  private final Order order;
  private final RandomGenerator random;
  private final List<Scuttlebutt> states;

  Gossipers(Copies copies, Order order, RandomGenerator random) {
    this.copies = copies;
    this.order = order;
    this.random = random;
    this.states = Stream.generate(Scuttlebutt::new).limit(copies.members).toList();
  }

  void write(int member, int key, double atSeconds) {
    states.get(member).write(member, key, copies.write(member, key, atSeconds));
  }

  /** One message of at most so many deltas. */
  void send(int from, int to, int cap) {
    if (order.isPrecise()) {
      BitSet newer = copies.newerAt(from, to);
      IntStream numbers =
          order == Order.PRECISE_OLDEST
              ? newer.stream()
              : IntStream.iterate(
                  newer.length() - 1,
                  number -> number >= 0,
                  number -> newer.previousSetBit(number - 1));
      numbers.limit(cap).forEach(number -> copies.take(to, number));
      return;
    }
    Map<Long, Long> digest = new LinkedHashMap<>();
    for (long member = 0; member < copies.members; member++) {
      digest.put(member, states.get(to).versionOf(member));
    }
    List<List<Delta>> runs = states.get(from).deepestFirst(digest, random);
    for (Delta delta :
        order == Order.SCUTTLE_DEPTH
            ? runs.stream().flatMap(List::stream).limit(cap).toList()
            : byRank(runs, cap)) {
      if (states.get(to).take(delta)) {
        copies.take(to, (int) delta.value());
      }
    }
  }

  /** Each member's lowest version, then each one's next, with the members in a fresh order. */
  private List<Delta> byRank(List<List<Delta>> runs, int cap) {
    Collections.shuffle(runs, new Random(random.nextLong()));
    List<Delta> message = new ArrayList<>();
    int deepest = runs.stream().mapToInt(List::size).max().orElse(0);
    for (int rank = 0; rank < deepest && message.size() < cap; rank++) {
      for (List<Delta> run : runs) {
        if (rank < run.size() && message.size() < cap) {
          message.add(run.get(rank));
        }
      }
    }
    return message;
  }
}
