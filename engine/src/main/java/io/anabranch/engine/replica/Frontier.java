package io.anabranch.engine.replica;

import io.anabranch.clocks.VersionVector;

/**
 * The latest dots of other origins in a clock: those that no later write is known to have seen.
 * With the replica's own last dot they stand for the whole clock, however many origins that has.
 */
final class Frontier {
  private static final VersionVector NONE = new VersionVector();

  private VersionVector dots = NONE;
  private VersionVector committed = NONE;

  /** The vector is replaced, never changed. */
  VersionVector dots() {
    return dots;
  }

  /** After a local write, which has seen them all. */
  void clear() {
    dots = NONE;
  }

  void advance(Batch batch) {
    dots = dots.aheadOf(batch.needs());
    dots.set(batch.origin(), batch.last());
  }

  /** A dot that the other side has, and does not list, is among the causes of one that it lists. */
  void merge(VersionVector clock, Section other) {
    VersionVector merged = other.frontier().aheadOf(clock);
    for (int i = 0; i < dots.size(); i++) {
      long origin = dots.originAt(i);
      long counter = dots.counterAt(i);
      if (counter > other.gives().get(origin) || counter == other.frontier().get(origin)) {
        merged.raise(origin, counter);
      }
    }
    dots = merged;
    committed = merged;
  }

  void commit() {
    committed = dots;
  }

  void rollBack() {
    dots = committed;
  }
}
