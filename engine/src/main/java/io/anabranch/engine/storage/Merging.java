package io.anabranch.engine.storage;

import io.anabranch.engine.bundle.BundleReader;
import io.anabranch.engine.bundle.Tally;
import io.anabranch.engine.host.DiskFile;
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

  private final Staging staging;
  private final DiskFile file;
  private final String description;
  private final int span;
  private final @Nullable Merge merge;
  private final @Nullable InPlaceMerge inPlace;
  private @Nullable BundleReader pass;
  private boolean movedClock;
  private boolean removedDead;

  /** {@code file} is the bundle, which is read again if it could not be staged. */
  Merging(Replica replica, Staging staging, DiskFile file, String description, int span) {
    this.staging = staging;
    this.file = file;
    this.description = description;
    this.span = span;
    this.merge = staging.hasOverflowed() ? null : replica.beginMerge(staging);
    this.inPlace = staging.hasOverflowed() ? replica.beginMergeInPlace(staging) : null;
  }

  boolean hasMovedClock() {
    return movedClock;
  }

  /** Returns whether there is more to do before the clock may move. */
  boolean prepare() throws IOException {
    return merge != null ? merge.search(span) : read(Objects.requireNonNull(inPlace)::noting);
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
    if (read(current::adding)) {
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

  private boolean read(Supplier<Contents> contents) throws IOException {
    if (pass == null) {
      pass = new BundleReader(file, description);
      pass.sendTo(
          section -> section.shard() == staging.section().shard() ? contents.get() : new Tally());
    }
    return pass.read((long) READ_BYTES_PER_SLOT * span);
  }
}
