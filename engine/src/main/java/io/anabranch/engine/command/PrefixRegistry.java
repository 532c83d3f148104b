package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import java.util.LinkedHashSet;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;

/**
 * Who is interested in the keys with which prefix. A lookup costs one step for each length in use.
 */
final class PrefixRegistry<T> {
  private final Registry<T> byPrefix = new Registry<>();

  /** How many registrations there are of each length. */
  private final NavigableMap<Integer, Integer> lengths = new TreeMap<>();

  /** The party must not have this prefix yet. */
  void add(Bytes prefix, T party) {
    byPrefix.add(prefix, party);
    lengths.merge(prefix.length(), 1, Integer::sum);
  }

  void remove(Bytes prefix, T party) {
    byPrefix.remove(prefix, party);
    lengths.computeIfPresent(prefix.length(), (length, count) -> count == 1 ? null : count - 1);
  }

  /** Those with a prefix of this key. Later changes leave the set as it is. */
  Set<T> matching(Bytes key) {
    if (lengths.isEmpty()) {
      return Set.of();
    }
    Set<T> parties = new LinkedHashSet<>();
    for (int length : lengths.headMap(key.length(), true).keySet()) {
      parties.addAll(byPrefix.of(key.slice(0, length)));
    }
    return parties;
  }
}
