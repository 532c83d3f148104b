package io.anabranch.clocks;

import java.util.BitSet;

/** The oracle: a replica's events, each under a name of its own. */
record History(BitSet events) {
  static final History EMPTY = new History(new BitSet());

  History with(int event) {
    BitSet more = (BitSet) events.clone();
    more.set(event);
    return new History(more);
  }

  History join(History other) {
    BitSet both = (BitSet) events.clone();
    both.or(other.events);
    return new History(both);
  }

  Causality compare(History other) {
    if (equals(other)) {
      return Causality.EQUAL;
    }
    History both = join(other);
    if (both.equals(this)) {
      return Causality.AFTER;
    }
    return both.equals(other) ? Causality.BEFORE : Causality.CONCURRENT;
  }
}
