package io.anabranch.engine.replica;

import java.util.function.BooleanSupplier;

/**
 * A command would have to wait for a merge's sweep. It is thrown before the command has read
 * anything stale, so that its client can wait while the others go on.
 */
public final class SweepPending extends RuntimeException {
  private final transient BooleanSupplier isOver;

  SweepPending(BooleanSupplier isOver) {
    super("a merge is being swept", null, false, false);
    this.isOver = isOver;
  }

  /** Whether the command may be tried again. */
  public boolean isOver() {
    return isOver.getAsBoolean();
  }
}
