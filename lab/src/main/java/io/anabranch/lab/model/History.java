package io.anabranch.lab.model;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Every write that was made to one shard, lost ones included. */
public final class History {
  /** What a node knows: the writes that it holds, and the facts that those replace. */
  record Knowledge(BitSet held, BitSet replaced) {}

  private final Rules rules;
  private final List<Write> writes = new ArrayList<>();

  /** By their ids, with those of drafts that never became writes. */
  private final List<Fact> facts = new ArrayList<>();

  private final Map<String, List<Fact>> writtenByKey = new TreeMap<>();
  private final Map<Integer, Write> writeByFact = new HashMap<>();

  public History(Rules rules) {
    this.rules = rules;
  }

  public Rules rules() {
    return rules;
  }

  /**
   * Starts a read or a write at a node with this clock.
   *
   * @param fetched for some keys, further writes that they show
   */
  public Draft draft(
      VersionVector clock, Map<String, VersionVector> fetched, long origin, long nowMs) {
    return new Draft(this, clock, fetched, origin, nowMs);
  }

  public Write add(Draft draft, String description, Dot first, Dot last) {
    Write write =
        new Write(
            writes.size(),
            description,
            first,
            last,
            draft.known.held(),
            draft.fetchedPast,
            draft.asserted,
            draft.replaced);
    writes.add(write);
    for (Fact fact : write.facts()) {
      writtenByKey.computeIfAbsent(fact.key(), key -> new ArrayList<>()).add(fact);
      writeByFact.put(fact.id(), write);
    }
    return write;
  }

  public List<Write> writes() {
    return Collections.unmodifiableList(writes);
  }

  public Write writeOf(Fact fact) {
    return Objects.requireNonNull(writeByFact.get(fact.id()));
  }

  /** Every key that was ever written. */
  public Set<String> keys() {
    return Collections.unmodifiableSet(writtenByKey.keySet());
  }

  /** All that was ever asserted of a key, oldest first. */
  public List<Fact> factsOf(String key) {
    return Collections.unmodifiableList(writtenByKey.getOrDefault(key, List.of()));
  }

  /** Why no replica may have this clock, or null if one may. */
  public @Nullable String causalityBreach(VersionVector clock) {
    BitSet held = knowledgeAt(clock).held;
    BitSet absent = new BitSet();
    absent.set(0, writes.size());
    absent.andNot(held);
    for (Write write : writes) {
      if (!held.get(write.id()) && clock.covers(write.first())) {
        return "has part of " + write.description();
      }
      if (held.get(write.id()) && write.past().intersects(absent)) {
        absent.and(write.past());
        return "has "
            + write.description()
            + " without its cause "
            + writes.get(absent.nextSetBit(0)).description();
      }
    }
    return null;
  }

  Knowledge knowledgeAt(VersionVector clock) {
    Knowledge known = new Knowledge(new BitSet(), new BitSet());
    for (Write write : writes) {
      if (clock.covers(write.last())) {
        known.held.set(write.id());
        known.replaced.or(write.replaced());
      }
    }
    return known;
  }

  /** The key's facts that a held write asserts and none replaces. */
  List<Fact> liveFacts(String key, Knowledge known) {
    List<Fact> live = new ArrayList<>();
    for (Fact fact : factsOf(key)) {
      if (!known.replaced.get(fact.id()) && known.held.get(writeOf(fact).id())) {
        live.add(fact);
      }
    }
    return live;
  }

  List<Fact> facts() {
    return facts;
  }
}
