package io.anabranch.engine.replica;

import java.util.Locale;

/** How a scope settles writes that were made at different nodes. */
public enum Mode {
  /** Their effects are merged. */
  MERGE,
  /** They are tentative until one member has run them in their final order. */
  ORDERED,
  /** None is made until a quorum has agreed on it. */
  STRICT;

  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  /**
   * Whether its keys are those of one run of all writes, so that no cell has concurrent versions.
   */
  public boolean isSerial() {
    return this != MERGE;
  }
}
