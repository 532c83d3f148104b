package io.anabranch.engine.member;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.network.SpanningTree;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.LongPredicate;

/** This node's neighbours in the spanning tree of each shard's holders. */
public final class Trees {
  private static final long GOOD_FOR_MS = 200;

  private final Self self;
  private final Roster roster;
  private final Clock clock;
  private final LongPredicate isAlive;
  private final Map<List<Member>, Set<String>> byHolders = new HashMap<>();
  private long madeAtMs;

  Trees(Self self, Roster roster, Clock clock, LongPredicate isAlive) {
    this.self = self;
    this.roster = roster;
    this.clock = clock;
    this.isAlive = isAlive;
  }

  /** By name; none while this node has no complete copy. */
  public Set<String> neighboursIn(int shard) {
    if (clock.monotonicMs() - madeAtMs >= GOOD_FOR_MS) {
      madeAtMs = clock.monotonicMs();
      byHolders.clear();
    }
    return byHolders.computeIfAbsent(roster.atlas().completeHolders(shard), this::neighboursAmong);
  }

  private Set<String> neighboursAmong(List<Member> holders) {
    Set<String> alive = new HashSet<>(Set.of(self.name()));
    Map<String, Set<String>> sites = new TreeMap<>();
    // A member that can only dial out makes a poor inner node.
    for (Member holder :
        holders.stream()
            .sorted(Comparator.comparing(each -> each.address().isDialOnly()))
            .toList()) {
      sites
          .computeIfAbsent(
              roster.atlas().profileOf(holder.incarnation()).site(), none -> new LinkedHashSet<>())
          .add(holder.name());
      if (isAlive.test(holder.incarnation())) {
        alive.add(holder.name());
      }
    }
    return SpanningTree.neighboursOf(
        self.name(), sites.values().stream().map(List::copyOf).toList(), alive::contains);
  }
}
