package io.anabranch.engine.storage;

import org.jspecify.annotations.Nullable;

/** Work that goes on over many turns, as the client that waits for it sees it. */
public final class Job {
  private boolean over;
  private boolean abandoned;
  private @Nullable String failure;

  public boolean isOver() {
    return over;
  }

  /** Why it failed, or null if it has not. */
  public @Nullable String failure() {
    return failure;
  }

  public void succeed() {
    over = true;
  }

  public void fail(@Nullable String reason) {
    if (!over) {
      over = true;
      failure = String.valueOf(reason);
    }
  }

  /** Nobody waits any longer. Work that can be called off then is. */
  public void abandon() {
    abandoned = true;
  }

  public boolean isAbandoned() {
    return abandoned;
  }
}
