package io.anabranch.engine.replica;

import java.util.function.BooleanSupplier;

/**
 * A command has to wait, as for a merge's sweep. It is thrown before the command has read anything
 * stale, so that its client can wait while the others go on.
 */
public final class Postponed extends RuntimeException {
  private final transient BooleanSupplier isOver;

  public Postponed(BooleanSupplier isOver) {
    super("a command has to wait", null, false, false);
    this.isOver = isOver;
  }

  /** Whether the command may be tried again. */
  public boolean isOver() {
    return isOver.getAsBoolean();
  }
}
