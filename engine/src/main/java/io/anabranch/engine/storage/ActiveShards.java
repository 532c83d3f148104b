package io.anabranch.engine.storage;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * The data shards that may have something to commit, so that a turn spends nothing on idle ones.
 */
public final class ActiveShards {
  private static final Comparator<Shard> BY_ID = Comparator.comparingInt(Shard::id);

  private final List<Shard> active = new ArrayList<>();

  /**
   * A shard's replica calls this when it begins a batch. Only the engine's thread may add a shard,
   * so it must call this first for one that a worker is to write.
   */
  public void add(Shard shard) {
    if (!shard.isActive && shard.id() != Shard.SYSTEM) {
      shard.isActive = true;
      active.add(shard);
    }
  }

  /** In the order of their ids; good until the next change. */
  public List<Shard> inOrder() {
    active.removeIf(Shard::isDropped);
    active.sort(BY_ID);
    return active;
  }

  /** The memory that the next commit sets free. */
  public long uncommittedBytes() {
    long bytes = 0;
    for (int i = 0; i < active.size(); i++) {
      bytes += active.get(i).replica().uncommittedBytes();
    }
    return bytes;
  }

  /** After a commit. A shard stays while even a read can change its store or its fetched keys. */
  public void removeCommitted() {
    active.removeIf(
        shard -> {
          shard.isActive = shard.replica().hasUncommitted() || changesWhenRead(shard);
          return !shard.isActive;
        });
  }

  private static boolean changesWhenRead(Shard shard) {
    return shard.replica().isSweeping() || shard.replica().overlays().size() > 0;
  }
}
