package io.anabranch.engine.transfer;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bundle.Packing;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Effect;
import io.anabranch.engine.replica.Section;
import io.anabranch.engine.storage.Log;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.store.Selection;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Reads the log that a receiver lacks, in slices, to learn what changed and what each way costs.
 */
public final class Survey {
  private static final int READ_BYTES_PER_SLOT = 128;
  private static final int BYTES_PER_LIVE_ENTRY = 2;

  /** A replay shows progress at once and leaves the receiver's log whole, so it may cost more. */
  private static final double REPLAY_ALLOWANCE = 1.5;

  private final Shard shard;
  private final VersionVector held;

  private final long sliceBytes;
  private final long maxChangedBytes;
  private final Survivors survivors = new Survivors();

  /** Null once more has changed than a selection takes. */
  private @Nullable Selection changed = new Selection();

  private boolean mayReplay;
  private long position;
  private long lastEnd;
  private long replayBytes;

  /** {@code held} is what the receiver has. */
  public Survey(Shard shard, VersionVector held, boolean mayReplay, Limits limits) {
    this.shard = shard;
    this.held = held;

    this.mayReplay = mayReplay;
    this.sliceBytes = (long) READ_BYTES_PER_SLOT * limits.sliceSpan();
    this.maxChangedBytes = limits.commandBytes() / 2;
    this.lastEnd = shard.log().end();
    this.position = lastEnd;
    VersionVector lacking = shard.replica().clock().aheadOf(held);
    for (int i = 0; i < lacking.size(); i++) {
      long origin = lacking.originAt(i);
      Dot next = new Dot(origin, held.get(origin) + 1);
      position =
          shard.log().hasBatchFrom(next) ? Math.min(position, shard.log().before(next)) : position;
    }
    if (held.size() == 0) {
      // With nothing at the receiver, a merge sends just what is alive.
      giveUp();
    }
  }

  public VersionVector held() {
    return held;
  }

  Shard shard() {
    return shard;
  }

  /**
   * Call it only when all is committed. Returns whether {@link #cheapest} can tell, which holds
   * until the next write.
   */
  public boolean step() throws IOException {
    Log log = shard.log();
    if (!held.covers(log.forgotten())) {
      giveUp();
    }
    mayReplay &= held.covers(log.floor());
    // It reads what was appended meanwhile as well, or it might never reach the end.
    position = Math.max(position, log.start());
    long stop = Math.min(log.end(), position + sliceBytes + log.end() - lastEnd);
    lastEnd = log.end();
    try {
      while (position < stop && (changed != null || mayReplay)) {
        Bytes frame = log.read(position);
        position += frame.length();
        if (Batch.isBatch(frame)) {
          note(Batch.parse(frame));
        }
      }
    } catch (IOException problem) {
      giveUp();
      throw problem;
    }
    if (position >= log.end() && changed != null && !shard.recentMerges().addTo(changed, held)) {
      giveUp();
    }
    return (changed == null && !mayReplay) || position >= log.end();
  }

  public Way cheapest() {
    if (changed == null && !mayReplay) {
      return Way.MERGE;
    }
    long survivingBytes = survivors.estimateBytes(shard.replica());
    long mergeBytes =
        survivingBytes + BYTES_PER_LIVE_ENTRY * shard.replica().store().itemEstimate();
    long coalesceBytes =
        changed == null
            ? Long.MAX_VALUE
            : Math.max(survivingBytes, changed.nameBytes()) + changed.size();
    if (mayReplay && replayBytes <= REPLAY_ALLOWANCE * Math.min(mergeBytes, coalesceBytes)) {
      return Way.REPLAY;
    }
    return coalesceBytes <= mergeBytes ? Way.COALESCE : Way.MERGE;
  }

  Section section(Way way) {
    return shard.replica().section(held, way == Way.COALESCE);
  }

  Packing.Source source(Way way) {
    return new Packing.Source(shard.replica(), way == Way.COALESCE ? changed : null);
  }

  private void note(Batch batch) {
    if (held.covers(batch.lastDot())) {
      return;
    }

    replayBytes += batch.frame().length();
    batch.forEachEffect(this::note);
    mayReplay &= replayBytes <= REPLAY_ALLOWANCE * shard.replica().store().usedBytes();
  }

  private void note(Effect effect) {
    survivors.add(effect);
    if (changed != null
        && !(effect instanceof Effect.Notice)
        && (effect instanceof Effect.Flush
            || changed.heapBytes() > maxChangedBytes
            || !changed.add(
                effect.key(), effect instanceof Effect.Write write ? write.cell() : null))) {
      changed = null;
    }
  }

  private void giveUp() {
    changed = null;
    mayReplay = false;
  }
}
