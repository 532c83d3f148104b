package io.anabranch.engine.network;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Joins the live members of each site in a tree, and the sites' roots in another, so that one edge
 * leads into a site. Everyone works it out alike, and a failure moves only the edges that it ends.
 */
public final class SpanningTree {
  private static final int FAN_OUT = 3;

  private SpanningTree() {}

  /** {@code sites} has each site's members, those first that should be nearest its root. */
  public static <T> Set<T> neighboursOf(T self, List<List<T>> sites, Predicate<T> isAlive) {
    Set<T> neighbours = new LinkedHashSet<>();
    List<T> roots = new ArrayList<>();
    for (List<T> site : sites) {
      roots.add(site.stream().filter(isAlive).findFirst().orElse(site.get(0)));
      neighbours.addAll(neighboursIn(site, self, isAlive));
    }
    neighbours.addAll(neighboursIn(roots, self, isAlive));
    return neighbours;
  }

  /** In a heap, each live member hangs from its nearest live ancestor, or else from the first. */
  private static <T> List<T> neighboursIn(List<T> heap, T self, Predicate<T> isAlive) {
    int own = heap.indexOf(self);
    List<T> neighbours = new ArrayList<>();
    int root = -1;
    for (int index = 0; own >= 0 && index < heap.size(); index++) {
      if (!isAlive.test(heap.get(index))) {
        continue;
      }
      if (root < 0) {
        root = index;
        continue;
      }
      int parent = (index - 1) / FAN_OUT;
      while (parent > root && !isAlive.test(heap.get(parent))) {
        parent = (parent - 1) / FAN_OUT;
      }
      parent = Math.max(parent, root);
      if (index == own || parent == own) {
        neighbours.add(heap.get(index == own ? parent : index));
      }
    }
    return neighbours;
  }
}
