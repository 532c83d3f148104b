package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.DiskHealth;
import io.anabranch.engine.storage.HeapBudget;
import io.anabranch.engine.storage.Shard;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Applies one shard's incoming batches in causal order. Each origin has a window of its own, so a
 * batch that waits for its causes never stands in their way.
 */
final class Intake {
  final Backpressure backpressure;

  private final Replica replica;
  private final HeapBudget heap;
  private final DiskHealth health;
  private final Limits limits;
  private final Traffic traffic;
  private final Map<Long, Feed> feeds = new LinkedHashMap<>();
  private final Set<Feed> waiting = new LinkedHashSet<>();
  private long heldBytes;

  Intake(Replica replica, DataFolder folder, Members members, Limits limits, Traffic traffic) {
    this.replica = replica;
    this.health = folder.health();
    this.heap = folder.heap();
    this.backpressure = new Backpressure(replica, folder, members, limits);
    this.limits = limits;
    this.traffic = traffic;
  }

  Map<Long, Feed> feeds() {
    return feeds;
  }

  /**
   * Returns false if the batch was dropped for lack of room, so that it says nothing of progress.
   */
  boolean receive(Link link, Batch batch) {
    traffic.batchesIn++;
    Feed feed = feeds.get(batch.origin());
    if (feed == null || replica.isAwaitingMerge()) {
      // Sent before the peer heard that it should stop.
      traffic.duplicatesIn++;
      return true;
    }
    long reach = feed.reach(replica.clock());
    boolean ready = feed.held.isEmpty() && batch.isReadyAt(replica.clock());
    boolean hasRoom = ready ? fits(batch) : mayHoldMore();
    if (batch.last() <= reach) {
      traffic.duplicatesIn++;
      credit(feed, batch);
    } else if (batch.first() != reach + 1 || health.refusal() != null || !hasRoom) {
      feed.broken |= link.equals(feed.source);
      return hasRoom;
    } else if (ready) {
      // Any gap before this came from a stream that the source has since started again.
      feed.broken &= !link.equals(feed.source);
      replica.receive(batch);
      credit(feed, batch);
      releaseHeld();
    } else if (link.equals(feed.source)) {
      feed.held.add(Batch.parse(batch.frame().copy()));
      countHeld(batch.frame().length());
      waiting.add(feed);
    }
    return true;
  }

  /** A batch of this size was passed over unread. */
  void skipped(Link link, long frameBytes) {
    backpressure.batchRefused(
        new NoRoomException(
            link.describe()
                + " sends a write of "
                + frameBytes
                + " bytes, and this node's heap allows "
                + heap.frameBytes(),
            heap.roomForFrame(frameBytes)));
  }

  /** Applies a ready batch that came by no feed. */
  void apply(Batch batch) {
    replica.receive(batch);
    releaseHeld();
  }

  /**
   * Changes who sends a feed. What the last one sent ahead goes, since only it may have the causes.
   */
  void setSource(Feed feed, @Nullable Link source) {
    feed.request(Request.STOP, replica.shard(), 0);
    feed.source = source;
    dropHeld(feed);
  }

  /** Ends every feed. */
  void stopAll() {
    feeds.values().forEach(feed -> setSource(feed, null));
    feeds.clear();
    waiting.clear();
  }

  /** After a rollback: the sources have sent batches that are no longer here. */
  void restart() {
    for (Feed feed : feeds.values()) {
      dropHeld(feed);
      feed.broken = true;
    }
    waiting.clear();
  }

  /** Whether there is room for a ready batch. If not, the streams stop at the next plan. */
  private boolean fits(Batch batch) {
    long wantedBytes = backpressure.stopsStreams() ? -1 : heap.roomWantedBy(replica, batch);
    if (wantedBytes > 0) {
      backpressure.batchRefused(
          new NoRoomException(
              "the data needs "
                  + heap.neededBytes()
                  + " of the "
                  + limits.dataBytes()
                  + " bytes that this node's heap has for it",
              wantedBytes));
    }
    return wantedBytes == 0;
  }

  private boolean mayHoldMore() {
    return heldBytes <= limits.heldBytes()
        && (replica.shard() == Shard.SYSTEM
            || traffic.heldBytes <= heap.spareBytes() + limits.heldBytes() / 4);
  }

  private void countHeld(long bytes) {
    heldBytes += bytes;
    traffic.heldBytes += bytes;
  }

  private void releaseHeld() {
    for (boolean progress = !waiting.isEmpty(); progress; ) {
      progress = false;
      for (Iterator<Feed> each = waiting.iterator(); each.hasNext(); ) {
        Feed feed = each.next();
        while (!feed.held.isEmpty() && feed.held.getFirst().isReadyAt(replica.clock())) {
          applyFirstHeld(feed);
          progress = true;
        }
        if (feed.held.isEmpty()) {
          each.remove();
        }
      }
    }
  }

  private void applyFirstHeld(Feed feed) {
    Batch batch = feed.held.removeFirst();
    countHeld(-batch.frame().length());
    try {
      if (fits(batch)) {
        replica.receive(batch);
        credit(feed, batch);
      } else {
        dropHeld(feed);
      }
    } catch (MalformedException problem) {
      // Its sender is to blame, and not the link whose batch released it.
      dropHeld(feed);
      if (feed.source != null) {
        feed.source.abort(problem.getMessage());
      }
    }
  }

  private void dropHeld(Feed feed) {
    feed.held.forEach(batch -> countHeld(-batch.frame().length()));
    feed.held.clear();
  }

  private void credit(Feed feed, Batch batch) {
    feed.uncreditedBytes += batch.frame().length();
    if (feed.uncreditedBytes >= limits.windowBytes() / 4) {
      feed.request(Request.CREDIT, replica.shard(), feed.uncreditedBytes);
      feed.uncreditedBytes = 0;
    }
  }
}
