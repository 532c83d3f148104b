package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MemoryBudget;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.store.StoredCell;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The keys that a command combines. A request can name very many, and a large one many times. */
final class Operands {
  /** A handle on a key, with its view of the entry. */
  static final int BYTES_PER_KEY = 320;

  /** Up to so many keys are asked for each member. The members of further ones are hashed. */
  private static final int MAX_ASKED_KEYS = 8;

  private Operands() {}

  /**
   * Notes how often a key has been named. Past a few times each counts as a copy, which bounds the
   * time that the command takes.
   */
  static void countRepeat(Call call, Map<Bytes, Integer> named, Key key) {
    if (key.exists() && named.merge(key.name(), 1, Integer::sum) > MAX_ASKED_KEYS) {
      call.budget.take(key.bytes());
    }
  }

  /** The members of the first key that none of the others has. */
  static Source<StoredCell> difference(Call call, Key first, List<Key> others) {
    List<Key> asked = new ArrayList<>();
    Set<Bytes> hashed = new HashSet<>();
    for (Key other : largestFirst(others)) {
      if (asked.size() < MAX_ASKED_KEYS || other.size() >= first.size()) {
        asked.add(other);
      } else {
        other.forEach(member -> hash(call, hashed, member.name()));
      }
    }
    Source<StoredCell> members = first::forEach;
    return members.filter(
        member -> !hashed.contains(member.name()) && !anyHas(asked, member.name()));
  }

  /** Each member of these keys once. */
  static Source<Bytes> union(Call call, List<Key> keys) {
    List<Key> sorted = keys.size() > MAX_ASKED_KEYS ? largestFirst(keys) : keys;
    List<Key> asked = sorted.subList(0, Math.min(MAX_ASKED_KEYS, sorted.size()));
    Set<Bytes> hashed = new LinkedHashSet<>();
    for (Key small : sorted.subList(asked.size(), sorted.size())) {
      SetCommands.members(small)
          .filter(name -> !anyHas(asked, name))
          .forEach(name -> hash(call, hashed, name));
    }
    return visitor -> {
      for (int i = 0; i < asked.size(); i++) {
        List<Key> earlier = asked.subList(0, i);
        SetCommands.members(asked.get(i)).filter(name -> !anyHas(earlier, name)).forEach(visitor);
      }
      hashed.forEach(visitor);
    };
  }

  /** Whether a set or a sorted set has this member. */
  static boolean has(Key key, Bytes member) {
    CellKind type = key.type();
    return type != null && CellCommands.has(key, type, member);
  }

  private static boolean anyHas(List<Key> keys, Bytes member) {
    for (Key key : keys) {
      if (has(key, member)) {
        return true;
      }
    }
    return false;
  }

  private static void hash(Call call, Set<Bytes> hashed, Bytes member) {
    if (hashed.add(member)) {
      call.budget.take(MemoryBudget.BYTES_PER_HASHED_VIEW);
    }
  }

  private static List<Key> largestFirst(List<Key> keys) {
    return keys.stream().sorted(Comparator.comparingInt(Key::size).reversed()).toList();
  }
}
