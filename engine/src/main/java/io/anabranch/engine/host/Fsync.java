package io.anabranch.engine.host;

/** When the log is forced to disk, besides when {@code WAIT} asks for it. */
public enum Fsync {
  /** Before any reply to a write. */
  ALWAYS(0),
  EVERYSEC(1000),
  /** As seldom as Linux would by itself. Members must still acknowledge writes at some point. */
  NO(30_000);

  private final long intervalMs;

  Fsync(long intervalMs) {
    this.intervalMs = intervalMs;
  }

  public long intervalMs() {
    return intervalMs;
  }
}
