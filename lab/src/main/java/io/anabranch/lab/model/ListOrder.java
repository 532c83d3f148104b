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
        learn(elements.get(i), later);
      }
    }
    return null;
  }

  /** Learns that a new element was put at one end of these. */
  public void push(String added, Collection<String> present, boolean left) {
    present.forEach(other -> learn(left ? added : other, left ? other : added));
  }

  /** Learns that a new element was put beside one of these. */
  public void insert(String added, Collection<String> present, String pivot, boolean before) {
    for (String other : present) {
      if (other.equals(pivot) ? !before : isBefore(other, pivot)) {
        learn(other, added);
      } else if (other.equals(pivot) || isBefore(pivot, other)) {
        learn(added, other);
      }
    }
  }

  /**
   * The element at one end. If several may be there, since they have never been seen together, it
   * is the first of those that the reply names.
   */
  public String end(Collection<String> present, boolean left, List<String> reply) {
    List<String> possible =
        present.stream()
            .filter(
                end ->
                    present.stream()
                        .noneMatch(other -> left ? isBefore(other, end) : isBefore(end, other)))
            .toList();
    String end = reply.stream().filter(possible::contains).findFirst().orElse(possible.get(0));
    push(end, present.stream().filter(other -> !other.equals(end)).toList(), left);
    return end;
  }

  /** Elements that have been observed together, in their order. */
  public List<String> arrange(Collection<String> elements) {
    Map<String, Long> ranks = new HashMap<>();
    for (String placed : elements) {
      ranks.put(placed, elements.stream().filter(earlier -> isBefore(earlier, placed)).count());
    }
    List<String> arranged = new ArrayList<>(elements);
    arranged.sort(Comparator.comparing(placed -> ranks.getOrDefault(placed, 0L)));
    return arranged;
  }

  private void learn(String earlier, String later) {
    followers.computeIfAbsent(earlier, absent -> new HashSet<>()).add(later);
  }

  private boolean isBefore(String one, String other) {
    return followers.getOrDefault(one, Set.of()).contains(other);
  }
}
