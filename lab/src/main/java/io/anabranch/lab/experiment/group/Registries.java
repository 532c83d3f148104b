package io.anabranch.lab.experiment.group;

import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.simulation.Violation;
import io.anabranch.lab.world.Network;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Engines that each hold the registrations of all, and newcomers that they keep from them until
 * asked.
 */
final class Registries {
  /** Ten megabits a second. */
  static final int BYTES_PER_MS = 1250;

  private static final int UNSHARED = 5;
  private static final int VALUE_BYTES = 100;

  final List<Node> members;

  private final Rig rig;
  private final Deque<Node> empty;
  private final Deque<Node> returning;
  private int registered;

  /** There are {@code newcomers} of each kind: empty, and with one early registration. */
  Registries(Rig rig, int count, int each, int newcomers) {
    this.rig = rig;
    rig.network().setWeather(new Network.Weather(1, 1, 0, 0, 0));
    List<Node> all = rig.grow(count + 2 * newcomers);
    this.members = all.subList(0, count);
    this.empty = new ArrayDeque<>(all.subList(count, count + newcomers));
    this.returning = new ArrayDeque<>(all.subList(count + newcomers, all.size()));
    isolate(List.copyOf(empty));
    register(1);
    isolate(List.copyOf(returning));
    register(each - 1);
    rig.await(
        () ->
            members.stream()
                .allMatch(one -> members.stream().allMatch(other -> hasAllOf(one, other))),
        "the registries did not converge");
    isolate(members);
  }

  Node nextNewcomer(boolean isEmpty) {
    return (isEmpty ? empty : returning).remove();
  }

  /**
   * First gives each registry five registrations that it does not pass on. In the baseline, a
   * session begins as soon as the one before has brought its data, without waiting for the reply.
   */
  long catchUpMs(Node newcomer, boolean atOnce) {
    register(UNSHARED);
    long startMs = rig.timeline().nowMs();
    List<Node> ended = new ArrayList<>();
    for (Node member : members) {
      rig.tell(newcomer, "AB.SYNC " + member.name, () -> ended.add(member));
      rig.await(() -> atOnce || hasAllOf(newcomer, member), "a session brought too little");
    }
    rig.await(
        () -> members.stream().allMatch(member -> hasAllOf(newcomer, member)),
        "the sessions brought too little");
    long elapsedMs = rig.timeline().nowMs() - startMs;
    rig.await(() -> ended.size() == members.size(), "a session did not end");
    long keys = rig.count(newcomer, "DBSIZE");
    Violation.require(
        keys == (long) registered * members.size(),
        Violation.Kind.CONVERGENCE,
        () -> "the newcomer has " + keys + " registrations");
    return elapsedMs;
  }

  private void isolate(List<Node> nodes) {
    rig.pause(nodes, rig.nodes());
    rig.timeline().run(200);
  }

  private void register(int count) {
    for (Node node : members) {
      rig.pipeline(
          node,
          IntStream.range(registered, registered + count)
              .mapToObj(i -> List.of("SET", node.name + ":" + i, rig.randomText(VALUE_BYTES)))
              .toList());
    }
    registered += count;
    rig.timeline().run(200);
  }

  private static boolean hasAllOf(Node one, Node other) {
    return Rig.replica(one).clock().covers(Rig.replica(other).clock());
  }
}
