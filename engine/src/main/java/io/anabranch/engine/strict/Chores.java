package io.anabranch.engine.strict;

import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Seat;
import org.jspecify.annotations.Nullable;

/**
 * Decides when a strict shard needs a round that no client has asked for: a new epoch, or the
 * removal of expired keys.
 */
final class Chores {
  /** Each voter leaves a chore to those before it for this long. */
  private static final long STAGGER_MS = 700;

  private final Holding holding;
  private final Post post;
  private final Epochs epochs;
  private final Upkeep upkeep;
  private boolean isDue;
  private long neededSinceMs = Long.MAX_VALUE;

  Chores(Holding holding, Post post, Epochs epochs, Upkeep upkeep) {
    this.holding = holding;
    this.post = post;
    this.epochs = epochs;
    this.upkeep = upkeep;
  }

  boolean isDue() {
    return isDue;
  }

  /** A round has begun, which does them. */
  void taken() {
    isDue = false;
    neededSinceMs = Long.MAX_VALUE;
  }

  /**
   * Only a newcomer itself proposes to take it in. {@code next} is the epoch that should follow, if
   * one should.
   */
  void planAsNewcomer(@Nullable Seat next, boolean isJoining) {
    isDue = isJoining || (next != null && next.voters().contains(holding.voter()));
  }

  void planAsVoter(Seat epoch, @Nullable Seat next) {
    long nowMs = holding.monotonicMs();
    boolean isNeeded =
        next != null || upkeep.hasExpired(epochs.timeMs(epoch) - StrictShard.CLOCK_TOLERANCE_MS);
    neededSinceMs = isNeeded ? Math.min(neededSinceMs, nowMs) : Long.MAX_VALUE;
    long before =
        epoch.voters().stream()
            .takeWhile(voter -> !voter.equals(holding.voter()))
            .filter(post::reaches)
            .count();
    isDue = isNeeded && nowMs - neededSinceMs >= Math.min(before, 3) * STAGGER_MS;
  }
}
