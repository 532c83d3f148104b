package io.anabranch.lab.model;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Every write of a run, lost ones included. */
public final class History {
  private final List<Write> writes = new ArrayList<>();
  private final List<Fact> facts = new ArrayList<>();
  private final BitSet undone = new BitSet();

  /** Starts a write at a node with this clock. */
  public Draft draft(VersionVector clock, long origin, long nowMs) {
    return new Draft(this, heldAt(clock), origin, nowMs);
  }

  public Write add(Draft draft, String description, Dot first, Dot last) {
    Write write =
        new Write(
            writes.size(), description, first, last, draft.past, draft.asserted, draft.replaced);
    writes.add(write);
    return write;
  }

  /** The node refused the write after all, and will use its dots again. */
  public void undo(Write write) {
    undone.set(write.id());
  }

  public List<Write> writes() {
    return writes.stream().filter(write -> !undone.get(write.id())).toList();
  }

  /** The ids of the writes that a clock claims. */
  public BitSet heldAt(VersionVector clock) {
    BitSet held = new BitSet();
    for (Write write : writes) {
      held.set(write.id(), !undone.get(write.id()) && clock.covers(write.last()));
    }
    return held;
  }

  /** Why no replica may have this clock, or null if one may. */
  public @Nullable String causalityBreach(VersionVector clock) {
    BitSet held = heldAt(clock);
    for (Write write : writes()) {
      if (clock.covers(write.first()) && !held.get(write.id())) {
        return "has part of " + write.description();
      }
      BitSet missing = (BitSet) write.past().clone();
      missing.andNot(held);
      if (held.get(write.id()) && !missing.isEmpty()) {
        return "has "
            + write.description()
            + " without its cause "
            + writes.get(missing.nextSetBit(0)).description();
      }
    }
    return null;
  }

  /** The facts of the held writes that none of them replaces, by key. */
  public Map<String, List<Fact>> liveFacts(BitSet held) {
    BitSet replaced = new BitSet();
    held.stream().forEach(id -> replaced.or(writes.get(id).replaced()));
    Map<String, List<Fact>> live = new TreeMap<>();
    held.stream()
        .forEach(
            id -> {
              for (Fact fact : writes.get(id).facts()) {
                if (!replaced.get(fact.id())) {
                  live.computeIfAbsent(fact.key(), key -> new ArrayList<>()).add(fact);
                }
              }
            });
    return live;
  }

  /** The keys on which a held write replaces, through a context, a write that is not held. */
  public Set<String> keysAwaitingWrites(BitSet held) {
    BitSet replaced = new BitSet();
    held.stream().forEach(id -> replaced.or(writes.get(id).replaced()));
    return writes().stream()
        .filter(write -> !held.get(write.id()))
        .flatMap(write -> write.facts().stream())
        .filter(fact -> replaced.get(fact.id()))
        .map(Fact::key)
        .collect(Collectors.toSet());
  }

  List<Fact> facts() {
    return facts;
  }
}
