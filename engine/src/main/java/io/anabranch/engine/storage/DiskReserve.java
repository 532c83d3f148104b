package io.anabranch.engine.storage;

import io.anabranch.engine.host.Host;
import java.io.IOException;

/**
 * The last of the disk, which is kept for the way out. A delete has to be logged and a compaction
 * has to write a snapshot, so neither could free a disk that the node had filled to the last byte.
 */
public final class DiskReserve {
  private static final long MAX_BYTES = 64 << 20;

  /** The reserve is this part of what the node stores, so a small node can use a small disk. */
  private static final int STORED_BYTES_PER_RESERVED = 8;

  /** A node that stores less could free nothing worth a reserve. */
  private static final long MIN_STORED_BYTES = 1 << 20;

  /** With more room than this the disk is not asked at every turn. */
  private static final long AMPLE_BYTES = 4 * MAX_BYTES;

  private static final long AMPLE_CHECK_EVERY_MS = 100;

  private final Shelf shelf;
  private final Host host;
  private boolean isReached;
  private long nextCheckAtMs = Long.MIN_VALUE;

  DiskReserve(Shelf shelf, Host host) {
    this.shelf = shelf;
    this.host = host;
  }

  /** Whether only the reserve is left, so that nothing may be added. */
  public boolean isReached() {
    return isReached;
  }

  /** Call it at the end of every turn. */
  void check() {
    long nowMs = host.clock().monotonicMs();
    if (nowMs < nextCheckAtMs) {
      return;
    }
    long freeBytes = freeBytes();
    nextCheckAtMs = freeBytes > AMPLE_BYTES ? nowMs + AMPLE_CHECK_EVERY_MS : nowMs;
    boolean wasReached = isReached;
    isReached = freeBytes < MAX_BYTES && freeBytes < reservedBytes();
    if (isReached && !wasReached) {
      host.events()
          .warn(
              "The disk is nearly full, so this node adds no more data and takes none from its peers. Free some room, or delete keys and run AB.COMPACT");
    }
  }

  private long reservedBytes() {
    long storedBytes = 0;
    for (Shard shard : shelf.all()) {
      storedBytes += Math.max(shard.log().bytes(), shard.replica().store().liveBytes());
    }
    return storedBytes < MIN_STORED_BYTES ? 0 : storedBytes / STORED_BYTES_PER_RESERVED;
  }

  private long freeBytes() {
    try {
      return host.disk().freeBytes();
    } catch (IOException unknown) {
      // A disk that really fails shows that at the next write.
      return Long.MAX_VALUE;
    }
  }
}
