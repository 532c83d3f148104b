package io.anabranch.engine.storage;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Tally;
import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.DiskFile;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Contents;
import io.anabranch.engine.replica.InPlaceMerge;
import io.anabranch.engine.replica.Merge;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.replica.Staging;
import java.io.IOException;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes one verified section into its replica, a step at a time, in whichever way there is room
 * for.
 */
final class Merging {
  static final int READ_BYTES_PER_SLOT = 64;

  private final Replica replica;
  private final Staging staging;
  private final DiskFile file;
  private final String description;
  private final HeapBudget heap;
  private final Limits limits;
  private final int span;

  /** What all shards may need afterwards. */
  private final long maxBytes;

  /** What the staged versions need; unknown, and so too much, if there was no room for them all. */
  private final long stagedBytes;

  private @Nullable Merge merge;
  private @Nullable InPlaceMerge inPlace;
  private @Nullable BundleReader pass;
  private long finalBytes;
  private boolean movedClock;
  private boolean removedDead;

  /**
   * {@code file} is the bundle, which is read again if it could not be staged.
   *
   * @param maxBytes the merge is refused if all shards would need more than this after it
   */
  Merging(DataFolder folder, Staging staging, DiskFile file, String description, long maxBytes) {
    this.replica = folder.shard(staging.section().shard()).replica();
    this.heap = folder.heap();
    this.limits = folder.limits();
    this.staging = staging;
    this.file = file;
    this.description = description;
    this.span = limits.sliceSpan();
    this.maxBytes = maxBytes;
    this.stagedBytes =
        staging.hasOverflowed() ? NoRoomException.TOO_MUCH : staging.versions().neededBytes();
    this.merge = staging.hasOverflowed() ? null : replica.beginMerge(staging);
    this.inPlace = staging.hasOverflowed() ? replica.beginMergeInPlace(staging) : null;
  }

  boolean hasMovedClock() {
    return movedClock;
  }

  boolean isInPlace() {
    return inPlace != null;
  }

  /** What the store is yet to gain, once the clock has moved. */
  long promisedBytes() {
    if (!movedClock || replica.shard() == Shard.SYSTEM) {
      return 0;
    }
    return merge != null
        ? merge.pendingBytes()
        : Math.max(0, finalBytes - replica.store().neededBytes());
  }

  /**
   * Returns whether there is more to do before the clock may move.
   *
   * @throws NoRoomException if the result would not fit; then nothing has changed
   */
  boolean prepare() throws IOException {
    if (merge != null) {
      return search(merge);
    }
    InPlaceMerge current = Objects.requireNonNull(inPlace);
    if (read(current::noting)) {
      return true;
    }
    long roomBytes = Math.max(0, maxBytes - heap.neededBytes());
    long growthBytes = Math.min(stagedBytes, current.growthBytes());
    if (growthBytes > roomBytes && current.countDead(span)) {
      return true;
    }
    growthBytes = Math.min(stagedBytes, current.growthBytes());
    if (growthBytes > roomBytes) {
      current.cancel();
      throw new NoRoomException(
          "merging the bundle would take about "
              + growthBytes
              + " bytes more, and this node's heap has room for "
              + roomBytes,
          staging.newBytes() > limits.writableBytes() ? NoRoomException.TOO_MUCH : growthBytes);
    }
    finalBytes = replica.store().neededBytes() + growthBytes;
    return false;
  }

  void moveClock() {
    movedClock = true;
    pass = null;
    if (merge != null) {
      merge.moveClock();
    } else {
      Objects.requireNonNull(inPlace).moveClock();
    }
  }

  /** After the clock has moved; returns whether there is more to do. */
  boolean sweep() throws IOException {
    if (merge != null) {
      return merge.sweep(span);
    }
    InPlaceMerge current = Objects.requireNonNull(inPlace);
    if (!removedDead) {
      removedDead = !current.removeDead(span);
      return true;
    }
    // What has died must make room for what is new.
    if ((pass == null && replica.store().reclaim(true)) || read(current::adding)) {
      return true;
    }
    current.end();
    return false;
  }

  /** Does all that is left in one go. */
  void finish() throws IOException {
    while (!movedClock) {
      if (!prepare()) {
        moveClock();
      }
    }
    for (boolean more = true; more; ) {
      more = sweep();
    }
  }

  /** From 0 to 1. */
  double progress() {
    return merge != null ? merge.progress() : movedClock ? 0.5 : 0;
  }

  /** The search stages the cells that lose a version too, so it may yet run out of room. */
  private boolean search(Merge current) {
    boolean more = current.search(span);
    // Staged pages are given back only when nearly all their keys have been copied.
    long peakBytes = heap.takenBytes() - heap.stagedBytes() + staging.heapBytes() + stagedBytes;
    if (replica.shard() == Shard.SYSTEM
        || (heap.neededBytes() + stagedBytes <= maxBytes
            && (current.adoptsStaged()
                || peakBytes <= limits.dataBytes() + limits.dataBytes() / 16))) {
      return more;
    }
    current.cancel();
    merge = null;
    staging.overflow();
    inPlace = replica.beginMergeInPlace(staging);
    return true;
  }

  private boolean read(Supplier<Contents> contents) throws IOException {
    if (pass == null) {
      pass = new BundleReader(file, description);
      pass.sendTo(
          section -> section.shard() == staging.section().shard() ? contents.get() : new Tally());
    }
    return pass.read((long) READ_BYTES_PER_SLOT * span);
  }
}
