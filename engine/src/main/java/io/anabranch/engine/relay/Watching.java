package io.anabranch.engine.relay;

import org.jspecify.annotations.Nullable;

/**
 * A connection's {@code WATCH} of keys in a shard that is held elsewhere. It lasts as long as its
 * tunnel.
 */
public final class Watching {
  private final int shard;
  @Nullable Passage passage;

  public Watching(int shard) {
    this.shard = shard;
  }

  public int shard() {
    return shard;
  }
}
