package io.anabranch.engine.peer;

import io.anabranch.engine.host.Address;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;

/**
 * Lets empty nodes that list each other found exactly one cluster.
 *
 * <p>A node's <i>group</i> is itself and all that it lists, once every one of those has answered
 * that it is empty too. The lowest incarnation founds, when all of its group have that same group.
 * Silence never counts as empty: the silent one may hold the cluster.
 */
final class Founding {
  private final long self;
  private final Map<Address, Greeting.Empty> answers = new HashMap<>();

  Founding(long self) {
    this.self = self;
  }

  void heard(Address seed, Greeting.Empty answer) {
    answers.put(seed, answer);
  }

  void forget(Address seed) {
    answers.remove(seed);
  }

  /** In ascending order; nobody until all the seeds have answered. */
  List<Long> group(Set<Address> seeds) {
    Set<Long> group = new TreeSet<>(Set.of(self));
    for (Address seed : seeds) {
      Greeting.Empty answer = answers.get(seed);
      if (answer == null) {
        return List.of();
      }
      group.add(answer.from());
    }
    return List.copyOf(group);
  }

  /** Whether this node is the one to found. With no seeds it is. */
  boolean isDue(Set<Address> seeds) {
    List<Long> group = group(seeds);
    return !group.isEmpty()
        && group.get(0) == self
        && seeds.stream()
            .allMatch(seed -> Objects.requireNonNull(answers.get(seed)).group().equals(group));
  }
}
