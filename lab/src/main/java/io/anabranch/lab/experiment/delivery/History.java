package io.anabranch.lab.experiment.delivery;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Writes in the order that they were made. Before them, site 0 creates the key, and every replica
 * hears of that.
 */
record History(List<History.Write> writes) {
  private static final int SITES = 3;

  /** {@code seen} has a bit for each earlier write that the site had. */
  record Write(int site, int operation, int seen) {}

  /**
   * All of this length. Sites are numbered as they first write, since their names do not matter.
   */
  static List<History> all(int length, int operations) {
    List<History> all = List.of(new History(List.of()));
    for (int i = 0; i < length; i++) {
      all = all.stream().flatMap(history -> history.extensions(operations).stream()).toList();
    }
    return all;
  }

  /** A write, with all that it had seen. */
  int withPast(int write) {
    return writes.get(write).seen | 1 << write;
  }

  /** Those of these writes whose causes are all among them. */
  int applicable(int arrived) {
    return IntStream.range(0, writes.size())
        .filter(write -> (withPast(write) & ~arrived) == 0)
        .map(write -> 1 << write)
        .sum();
  }

  private List<History> extensions(int operations) {
    List<History> longer = new ArrayList<>();
    int usedSites = (int) writes.stream().map(Write::site).distinct().count();
    for (int site = 0; site < Math.min(SITES, usedSites + 1); site++) {
      int known = knownAt(site);
      for (int seen = 0; seen < 1 << writes.size(); seen++) {
        if ((known & ~seen) == 0 && applicable(seen) == seen) {
          for (int operation = 0; operation < operations; operation++) {
            longer.add(
                new History(
                    Stream.concat(writes.stream(), Stream.of(new Write(site, operation, seen)))
                        .toList()));
          }
        }
      }
    }
    return longer;
  }

  private int knownAt(int site) {
    return IntStream.range(0, writes.size())
        .filter(write -> writes.get(write).site == site)
        .map(this::withPast)
        .reduce(0, (one, other) -> one | other);
  }
}
