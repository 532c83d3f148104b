package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.Map;

/**
 * What one run of a node says about itself. Links pass reports on, and the newest one stands.
 *
 * @param timeMs its wall clock; every write that it made earlier is in {@code applied}
 * @param complete whether it has had its first copy
 * @param leaving whether it is handing its writes over, and so is no holder for others
 * @param links the incarnations that it has a link to, and whether each answers
 * @param shards those that it holds or is loading, by their ids
 */
public record Report(
    long incarnation,
    long sequence,
    long timeMs,
    boolean complete,
    boolean leaving,
    Map<Long, Boolean> links,
    Map<Integer, Progress> shards) {
  /**
   * How far the node is in one shard. The vectors are never changed.
   *
   * @param origin under which it writes there
   * @param awaited up to which of its own counters it wants others to sync at once
   * @param durable the part of {@code applied} that is on its disk: its acknowledgement
   */
  public record Progress(
      long origin, long awaited, VersionVector applied, VersionVector durable, Hold hold) {
    static final Progress NONE =
        new Progress(0, 0, new VersionVector(), new VersionVector(), Hold.LOADING);
  }

  public boolean hears(long other) {
    return links.getOrDefault(other, false);
  }

  /** With nothing applied, if it does not hold the shard. */
  public Progress shard(int id) {
    return shards.getOrDefault(id, Progress.NONE);
  }

  public boolean holds(int shard) {
    return shards.containsKey(shard);
  }

  public boolean isComplete(int shard) {
    return shard(shard).hold().isComplete();
  }

  /** Whether it holds the shard and means to keep it, so that its acknowledgement is a receipt. */
  public boolean keeps(int shard) {
    return shard(shard).hold() == Hold.HELD && !leaving;
  }

  /**
   * Whether this folder has every write that the reporter had of the system shard, and of another
   * if both hold that.
   */
  public boolean isAppliedIn(DataFolder folder, int id) {
    Shard other = folder.shelf().find(id);
    return isAppliedIn(folder.shard(Shard.SYSTEM)) && (other == null || isAppliedIn(other));
  }

  private boolean isAppliedIn(Shard own) {
    return own.replica().clock().covers(shard(own.id()).applied());
  }
}
