package io.anabranch.engine.command;

import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * What is to become of a command that has been admitted.
 *
 * @param until null unless it must be given again, once this holds
 */
record Verdict(boolean runsHere, @Nullable BooleanSupplier until) {
  /** A wait that may never end, and so is given up when its client stops sending. */
  interface Endless extends BooleanSupplier {}

  static final Verdict RUN = new Verdict(true, null);

  /** It has been answered, or its answer will come from elsewhere. */
  static final Verdict TAKEN = new Verdict(false, null);

  static Verdict waitUntil(BooleanSupplier until) {
    return new Verdict(false, until);
  }
}
