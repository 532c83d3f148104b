package io.anabranch.engine.storage;

import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import java.util.HashMap;
import java.util.Map;
import java.util.function.LongSupplier;

/** The shards that take no writes from peers for lack of memory, and what the log says of that. */
public final class IntakePauses {
  private static final long WARN_EVERY_MS = 60_000;
  private static final long EXPECT_FOR_MS = 30_000;

  private final Host host;
  private final Map<Integer, Long> wantedByShard = new HashMap<>();
  private final LongSupplier neededBytes;
  private long bytesAtPause;
  private long wantedBytes;
  private long warnAtMs = Long.MIN_VALUE;
  private long expectedUntilMs = Long.MIN_VALUE;
  private boolean hasWarned;

  IntakePauses(Host host, LongSupplier neededBytes) {
    this.neededBytes = neededBytes;
    this.host = host;
  }

  /** Only peers can fill a node so far, so one that starts like this is about to pause again. */
  public void noteStart(Limits limits) {
    bytesAtPause = neededBytes.getAsLong();
    if (bytesAtPause >= limits.dataBytes() / 25 * 24) {
      expectedUntilMs = host.clock().monotonicMs() + EXPECT_FOR_MS;
    }
  }

  public int count() {
    return wantedByShard.size();
  }

  /**
   * Call it again and again while the shard is paused, since a warning may have been held back.
   *
   * @param roomBytes the room that keys are to be evicted for; 0 for none
   */
  public void pause(int shard, String reason, long roomBytes) {
    bytesAtPause = wantedByShard.isEmpty() ? neededBytes.getAsLong() : bytesAtPause;
    expectedUntilMs = Long.MIN_VALUE;
    Long before = wantedByShard.put(shard, roomBytes);
    if (before == null || before != roomBytes) {
      findWanted();
    }
    if (!hasWarned && host.clock().monotonicMs() >= warnAtMs) {
      hasWarned = true;
      warnAtMs = host.clock().monotonicMs() + WARN_EVERY_MS;
      host.events()
          .warn(
              "Memory is full, so the intake of other members' writes is paused: "
                  + reason
                  + ". It goes on once the data has shrunk, here or there; or restart this node with a larger -Xmx");
    }
  }

  public void resume(int shard) {
    if (wantedByShard.remove(shard) == null) {
      return;
    }
    findWanted();
    if (hasWarned && wantedByShard.isEmpty()) {
      hasWarned = false;
      host.events().info("The intake of other members' writes goes on");
    }
  }

  /** What the data needed when the first shard paused; 0 if none is paused or about to be. */
  long bytesAtPause() {
    boolean isExpected =
        expectedUntilMs != Long.MIN_VALUE && host.clock().monotonicMs() < expectedUntilMs;
    return wantedByShard.isEmpty() && !isExpected ? 0 : bytesAtPause;
  }

  /** The most room that a shard waits for and could ever get; 0 if none does. */
  long wantedBytes() {
    return wantedBytes;
  }

  private void findWanted() {
    wantedBytes =
        wantedByShard.values().stream()
            .filter(bytes -> bytes < NoRoomException.TOO_MUCH)
            .reduce(0L, Math::max);
  }
}
