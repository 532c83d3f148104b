package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.file.NoRoomException;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.scope.Ship;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.HeapBudget;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Pauses one shard's intake while memory is full, and decides when to try again.
 *
 * <p>A batch that does not fit stops the streams until there is room for it. The deletes that would
 * make room may be behind that batch, so meanwhile the node asks for a bundle, which holds only
 * what is alive. After a bundle that did not fit, it asks again when the data has clearly shrunk
 * here or at the peer, and for any other change after a wait that doubles each time.
 */
final class Backpressure {
  /** A pause that is shorter than this is no news, and costs no bundle. */
  private static final long GRACE_MS = 1000;

  /** So long a pause waits for clearly enough room, and for word that a peer still has more. */
  private static final long PATIENCE_MS = 5000;

  private static final long FIRST_BACKOFF_MS = 2000;
  private static final long LAST_BACKOFF_MS = 300_000;

  /** A bundle that did not fit, and the room that there was. */
  private record Refusal(NoRoomException cause, VersionVector gives, long roomBytes, long atMs) {}

  private final Replica replica;
  private final DataFolder folder;
  private final HeapBudget heap;
  private final Members members;
  private final Limits limits;

  /** By incarnation, the most data that each peer has gossiped since the last ask. */
  private final Map<Long, Long> peakSizes = new HashMap<>();

  private @Nullable NoRoomException stall;
  private long stalledAtMs = -1;
  private @Nullable Refusal refusal;
  private long backoffMs;
  private long behindAtMs;

  Backpressure(Replica replica, DataFolder folder, Members members, Limits limits) {
    this.replica = replica;
    this.folder = folder;
    this.heap = folder.heap();
    this.members = members;
    this.limits = limits;
  }

  boolean isOn() {
    return stall != null || refusal != null;
  }

  boolean stopsStreams() {
    return stall != null;
  }

  void batchRefused(NoRoomException cause) {
    stall = stall != null ? stall : cause;
  }

  void bundleRefused(NoRoomException cause, VersionVector gives, long nowMs) {
    refusal = new Refusal(cause, gives, heap.roomBytes(), nowMs);
    behindAtMs = nowMs;
    backoffMs = Math.min(LAST_BACKOFF_MS, Math.max(FIRST_BACKOFF_MS, 2 * backoffMs));
  }

  /** Ends the pause, as when a bundle was merged or the shard is dropped. */
  void reset() {
    stall = null;
    stalledAtMs = -1;
    refusal = null;
    backoffMs = 0;
    peakSizes.clear();
    heap.pauses().resume(replica.shard());
  }

  /** Call it at the start of each plan, with the links that may carry the shard. */
  void review(List<Link> links, long nowMs) {
    if (!isOn()) {
      return;
    }
    links.forEach(link -> peakSizes.merge(link.incarnation(), sizeOf(link), Math::max));
    boolean isNew = stall != null && stalledAtMs < 0;
    behindAtMs = isNew || links.stream().anyMatch(this::hasMore) ? nowMs : behindAtMs;
    if (isNew) {
      stalledAtMs = nowMs;
    } else if (stall != null && hasRoomFor(stall, nowMs)) {
      stall = null;
      stalledAtMs = -1;
    }
    if (refusal != null && replica.clock().covers(refusal.gives)) {
      refusal = null;
    }
    if (nowMs - behindAtMs >= PATIENCE_MS || !isOn()) {
      reset();
    } else if (refusal != null) {
      heap.pauses()
          .pause(
              replica.shard(),
              String.valueOf(refusal.cause.getMessage()),
              refusal.cause.wantedBytes());
    } else if (stall != null) {
      // A large batch wants far more room on its way than in the store, so nothing is evicted for
      // it.
      heap.pauses().pause(replica.shard(), String.valueOf(stall.getMessage()), 0);
    }
  }

  /** The link to ask for a bundle now, if any; {@code wanted} is the one without a pause. */
  @Nullable Link choose(List<Link> links, @Nullable Link wanted, long nowMs) {
    if (!isOn()) {
      return wanted;
    }
    if (stall == null ? wanted == null : nowMs - stalledAtMs < GRACE_MS) {
      return null;
    }
    return links.stream()
        .filter(link -> link.isResponsive() && hasMore(link) && mayFit(link, nowMs))
        .min(Comparator.comparingLong(this::sizeOf))
        .orElse(null);
  }

  void asked() {
    peakSizes.clear();
  }

  /** A paused shard asks for a bundle even where the sender would find a replay cheaper. */
  Ship.Form form(Ship.Form usual) {
    if (refusal != null && refusal.cause.needsWholeState()) {
      return Ship.Form.STATES;
    }
    return stall != null && usual == Ship.Form.OPS ? Ship.Form.DELTAS : usual;
  }

  /** With just enough room, the streams would stop again at the next batch. */
  private boolean hasRoomFor(NoRoomException cause, long nowMs) {
    long marginBytes = nowMs - stalledAtMs < PATIENCE_MS ? limits.dataBytes() / 64 : 0;
    return heap.roomBytes() >= cause.wantedBytes() + marginBytes
        && !heap.isOverdrawn()
        && !replica.isSweeping();
  }

  private boolean mayFit(Link link, long nowMs) {
    long size = sizeOf(link);
    if (size > limits.dataBytes() / 4 * 5 && holdsAllShardsOf(link)) {
      return false;
    }
    Refusal last = refusal;
    if (last == null || last.cause.needsWholeState()) {
      return true;
    }
    long waitedMs = nowMs - last.atMs;
    long roomBytes = heap.roomBytes();
    boolean hasRoom = roomBytes >= last.cause.wantedBytes();
    boolean hasNews = !last.gives.covers(appliedAt(link));
    boolean hasShrunk =
        (hasNews && size < peakSizes.getOrDefault(link.incarnation(), size))
            || ((hasRoom || last.cause.wantedBytes() == NoRoomException.TOO_MUCH)
                && roomBytes >= last.roomBytes + limits.dataBytes() / 8);
    return waitedMs >= (hasShrunk ? GRACE_MS : backoffMs)
        && (hasShrunk || hasNews || hasRoom || roomBytes > last.roomBytes);
  }

  private boolean holdsAllShardsOf(Link link) {
    return reportOf(link).shards().keySet().stream()
        .allMatch(id -> folder.shelf().find(id) != null);
  }

  private boolean hasMore(Link link) {
    return !replica.clock().covers(appliedAt(link));
  }

  private VersionVector appliedAt(Link link) {
    return reportOf(link).shard(replica.shard()).applied();
  }

  private long sizeOf(Link link) {
    return members.vitals().storedBytesOf(link.incarnation());
  }

  private static Report reportOf(Link link) {
    return Objects.requireNonNull(link.report);
  }
}
