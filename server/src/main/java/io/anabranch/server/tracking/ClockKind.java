package io.anabranch.server.tracking;

import io.anabranch.clocks.IntervalTreeClock;
import io.anabranch.clocks.VersionStamp;

/** The clock under which all copies of a file are tracked. */
public enum ClockKind {
  TREE,
  STAMPS;

  FileClock<?> seed() {
    return this == TREE
        ? new FileClock<>(this, IntervalTreeClock.seed())
        : new FileClock<>(this, VersionStamp.seed());
  }

  FileClock<?> decode(byte[] bytes) {
    return this == TREE
        ? new FileClock<>(this, IntervalTreeClock.decode(bytes))
        : new FileClock<>(this, VersionStamp.decode(bytes));
  }
}
