package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.storage.DataFolder;
import java.util.List;
import java.util.Map;

/**
 * What one run of a node says about itself. Links pass reports on, and the newest one stands.
 *
 * @param timeMs its wall clock; every write that it made earlier is in {@code applied}
 * @param complete whether it has had its first copy
 * @param leaving whether it is handing its writes over, and so is no holder for others
 * @param links the incarnations that it has a link to, and whether each answers
 * @param shards in the order of their ids
 */
public record Report(
    long incarnation,
    long sequence,
    long timeMs,
    boolean complete,
    boolean leaving,
    Map<Long, Boolean> links,
    List<Progress> shards) {
  /**
   * How far the node is in one shard. The vectors are never changed.
   *
   * @param origin under which it writes there
   * @param awaited up to which of its own counters it wants others to sync at once
   * @param durable the part of {@code applied} that is on its disk: its acknowledgement
   */
  public record Progress(long origin, long awaited, VersionVector applied, VersionVector durable) {}

  public boolean hears(long other) {
    return links.getOrDefault(other, false);
  }

  public Progress shard(int id) {
    return shards.get(id);
  }

  /** Whether every write that the reporter had is in this folder's replicas too. */
  public boolean isAppliedIn(DataFolder folder) {
    return folder.shards().stream()
        .allMatch(held -> held.replica().clock().covers(shard(held.id()).applied()));
  }
}
