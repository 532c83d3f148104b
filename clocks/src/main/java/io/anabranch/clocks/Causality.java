package io.anabranch.clocks;

/** How one clock's events relate to another's. */
public enum Causality {
  /** Both have seen the same events. */
  EQUAL,
  /** The other has seen all that this one has, and more. */
  BEFORE,
  /** This one has seen all that the other has, and more. */
  AFTER,
  /** Each has seen an event that the other has not. */
  CONCURRENT;

  static Causality of(boolean coversOther, boolean isCovered) {
    if (coversOther) {
      return isCovered ? EQUAL : AFTER;
    }
    return isCovered ? BEFORE : CONCURRENT;
  }
}
