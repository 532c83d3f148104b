package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** Who is interested in which name, in the order they came. */
final class Registry<T> {
  private final Map<Bytes, Set<T>> byName = new LinkedHashMap<>();

  boolean isEmpty() {
    return byName.isEmpty();
  }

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
    }
    parties.add(party);
  }

  void remove(Bytes name, T party) {
    Set<T> parties = byName.get(name);
    if (parties != null && parties.remove(party) && parties.isEmpty()) {
      byName.remove(name);
    }
  }

  Set<T> take(Bytes name) {
    return Objects.requireNonNullElse(byName.remove(name), Set.of());
  }
}
