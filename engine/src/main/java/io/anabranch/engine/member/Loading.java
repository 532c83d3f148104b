package io.anabranch.engine.member;

import io.anabranch.clocks.Dot;
import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decides when a shard that this node has acquired has its first copy. */
final class Loading {
  private final Shard shard;

  /** For each holder, what it had when it first knew of this copy. */
  private final Map<Long, VersionVector> targets = new HashMap<>();

  /** A write of the system shard that lists this copy; null until one is committed. */
  @Nullable Dot listing;

  /** What it must have of the system shard before it takes the shard for a new one. */
  private @Nullable VersionVector aim;

  Loading(Shard shard) {
    this.shard = shard;
  }

  /** Whether some holder that could give the copy is in touch. */
  boolean hasSource(Atlas atlas, Acknowledgements acknowledgements) {
    return atlas.completeHolders(shard.id()).stream()
        .anyMatch(holder -> acknowledgements.isInTouch(holder.incarnation()));
  }

  /**
   * {@code peersHave} is what the peers have of the system shard, or null while one has not said.
   */
  boolean isDone(
      Atlas atlas,
      Acknowledgements acknowledgements,
      VersionVector system,
      @Nullable VersionVector peersHave) {
    Dot listed = listing;
    if (listed == null || shard.replica().isSweeping()) {
      return false;
    }
    aim = atlas.completeHolders(shard.id()).isEmpty() ? aim : null;
    boolean anyReached = false;
    for (Member holder : atlas.holders(shard.id())) {
      Report report = acknowledgements.freshFrom(holder.incarnation());
      if (report != null && report.isComplete(shard.id())) {
        if (report.shard(Shard.SYSTEM).applied().covers(listed)) {
          targets.putIfAbsent(holder.incarnation(), report.shard(shard.id()).applied());
        }
        VersionVector target = targets.get(holder.incarnation());
        if (target == null || !shard.replica().clock().covers(target)) {
          return false;
        }
        anyReached = true;
      }
    }
    // With no complete copy anywhere the shard is new, or its holders were all evicted.
    return anyReached
        || (atlas.completeHolders(shard.id()).isEmpty() && knowsHolders(system, peersHave));
  }

  /**
   * The aim stays put, since in a large cluster some peer is always ahead; unless those who had it
   * are gone.
   */
  private boolean knowsHolders(VersionVector system, @Nullable VersionVector peersHave) {
    if (peersHave == null) {
      aim = null;
      return false;
    }
    if (aim == null || !peersHave.covers(aim.aheadOf(system))) {
      aim = peersHave;
    }
    return system.covers(aim);
  }
}
