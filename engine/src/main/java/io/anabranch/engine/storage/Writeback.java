package io.anabranch.engine.storage;

import io.anabranch.engine.host.Disk;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Limits;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Syncs a large file in the background while it grows. One sync at its end would take long, and
 * hold up the log's own.
 */
final class Writeback {
  private static final int CHUNKS_PER_SYNC = 1024;

  private final Disk disk;
  private final DiskFile file;
  private final long stepBytes;
  private long startedAtSize;
  private boolean running;
  private @Nullable IOException failure;
  private @Nullable Consumer<@Nullable IOException> waiter;

  Writeback(Disk disk, DiskFile file, Limits limits) {
    this.disk = disk;
    this.file = file;
    this.stepBytes = (long) CHUNKS_PER_SYNC * limits.chunkBytes();
  }

  void grewTo(long size) {
    if (!running && size - startedAtSize >= stepBytes) {
      startedAtSize = size;
      running = true;
      disk.syncInBackground(List.of(file), this::synced);
    }
  }

  /**
   * Syncs the rest. {@code done} gets any failure since the start, since each is told only once.
   */
  void finish(Consumer<@Nullable IOException> done) {
    if (running) {
      waiter = done;
    } else {
      disk.syncInBackground(
          List.of(file), problem -> done.accept(failure != null ? failure : problem));
    }
  }

  private void synced(@Nullable IOException problem) {
    running = false;
    failure = failure != null ? failure : problem;
    if (waiter != null) {
      finish(waiter);
    }
  }
}
