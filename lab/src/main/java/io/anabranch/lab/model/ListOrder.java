package io.anabranch.lab.model;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The order of list elements, which have unique names. The model does not say how concurrent ones
 * are ordered: only that each goes where its writer put it, and that no two ever change places.
 */
public final class ListOrder {
  private final Map<String, Set<String>> followers = new HashMap<>();
  private final Set<List<String>> known = new HashSet<>();

  /** Learns the order of these; returns two that were once the other way round, or null. */
  public @Nullable String observe(List<String> elements) {
    if (!known.add(List.copyOf(elements))) {
      return null;
    }
    for (int i = 0; i < elements.size(); i++) {
      for (String later : elements.subList(i + 1, elements.size())) {
        if (isBefore(later, elements.get(i))) {
          return elements.get(i) + " and " + later;
        }
        followers.computeIfAbsent(elements.get(i), absent -> new HashSet<>()).add(later);
      }
    }
    return null;
  }

  /** Elements that have been observed together, in their order. */
  public List<String> arrange(Collection<String> elements) {
    List<String> arranged = new ArrayList<>(elements);
    arranged.sort(
        Comparator.comparingLong(
            placed -> elements.stream().filter(earlier -> isBefore(earlier, placed)).count()));
    return arranged;
  }

  private boolean isBefore(String one, String other) {
    return followers.getOrDefault(one, Set.of()).contains(other);
  }
}
