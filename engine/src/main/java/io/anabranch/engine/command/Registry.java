package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/** Who is interested in which name, in the order they came. */
final class Registry<T> {
  private static final long BYTES_PER_NAME = 280;
  private static final long BYTES_PER_PARTY = 72;

  private final Map<Bytes, Set<T>> byName = new LinkedHashMap<>();
  private long bytes;

  boolean isEmpty() {
    return byName.isEmpty();
  }

  /** About the memory that it takes. */
  long bytes() {
    return bytes;
  }

  void clear() {
    byName.clear();
    bytes = 0;
  }

  /** For reading only. */
  Set<Bytes> names() {
    return byName.keySet();
  }

  Set<T> of(Bytes name) {
    return byName.isEmpty() ? Set.of() : byName.getOrDefault(name, Set.of());
  }

  void add(Bytes name, T party) {
    Set<T> parties = byName.get(name);
    if (parties == null) {
      parties = new LinkedHashSet<>();
      byName.put(name.copy(), parties);
      bytes += BYTES_PER_NAME + name.length();
    }
    bytes += parties.add(party) ? BYTES_PER_PARTY : 0;
  }

  void remove(Bytes name, T party) {
    Set<T> parties = byName.get(name);
    if (parties != null && parties.remove(party)) {
      bytes -= BYTES_PER_PARTY;
      if (parties.isEmpty()) {
        take(name);
      }
    }
  }

  Set<T> take(Bytes name) {
    Set<T> parties = byName.remove(name);
    if (parties == null) {
      return Set.of();
    }
    bytes -= BYTES_PER_NAME + name.length() + BYTES_PER_PARTY * parties.size();
    return parties;
  }
}
