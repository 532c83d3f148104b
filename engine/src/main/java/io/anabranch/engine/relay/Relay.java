package io.anabranch.engine.relay;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.peer.Routes;
import io.anabranch.engine.resp.Reply;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Takes one connection's errands to holders. Those of one shard go through one tunnel at a time,
 * and so run in order. When a holder fails, what it cannot have run goes to the next.
 */
public final class Relay {
  /**
   * The first word of a request that has no reply, and says how the next is to be run: whether only
   * in this shard, and after which writes.
   */
  public static final String PREFACE = "ab.via";

  private static final long HOLDER_WITHIN_MS = 4000;
  private static final long AVOID_MS = 150;
  private static final long IDLE_MS = 10_000;

  /** Reads queue up behind each other, so a predicted timeout alone would be too short. */
  private static final long MIN_PATIENCE_MS = 150;

  private static final Bytes UNREACHABLE =
      Bytes.of(
          "-CLUSTERDOWN No holder of this key's shard can be reached; the command was not run\r\n");
  private static final Bytes UNCERTAIN =
      Bytes.of(
          "-UNCERTAIN The holder of this key's shard failed before it answered; the write may or may not have been made\r\n");
  private static final Bytes INTERRUPTED =
      Bytes.of("-TRYAGAIN The holder of this key's shard failed before it answered\r\n");

  /** Hears of what passes between the connection and the holders, beside requests and replies. */
  public interface Listener {
    void onAsked(int shard, long holder);

    /** A RESP3 push, whose bytes are good only during the call. */
    void onPush(long holder, Bytes push);

    /** A tunnel has ended whose holder was tracking the connection. */
    void onTrackingLost(long holder);
  }

  /** The errands of one shard. */
  private static final class Lane {
    int errands;
    int inFlight;
    @Nullable Passage passage;
    final Set<Long> avoided = new HashSet<>();
    long avoidUntilMs;
  }

  final Trail trail;
  final Listener listener;
  private final Routes routes;
  private final Clock clock;
  private final PipelineWindow window;
  private final Runnable wake;
  private final List<Errand> unsent = new ArrayList<>();
  private final Map<Integer, Lane> lanes = new HashMap<>();
  private final Map<Long, Passage> passages = new LinkedHashMap<>();

  /** The one whose far end has the final reply to the last tentative write. */
  private @Nullable Passage ticketed;

  /** The request that has a holder track the connection; empty if it is not tracked. */
  private Bytes tracking = Bytes.EMPTY;

  private @Nullable Watching lastWatch;
  private long lastNumber;
  private int errands;
  private long requestBytes;

  /** {@code wake} makes the connection part of this turn. */
  public Relay(
      Routes routes,
      Clock clock,
      Trail trail,
      PipelineWindow window,
      Runnable wake,
      Listener listener) {
    this.listener = listener;
    this.routes = routes;
    this.clock = clock;
    this.trail = trail;
    this.window = window;
    this.wake = wake;
  }

  public boolean isIdle() {
    return errands == 0;
  }

  /** Whether {@link #tick} has anything to look at. */
  public boolean isActive() {
    return errands > 0 || !passages.isEmpty();
  }

  public boolean isBusyWith(int shard) {
    return errands > 0 && lanes.containsKey(shard);
  }

  public boolean isFull() {
    return window.isFull(errands, requestBytes);
  }

  public long bytes() {
    return requestBytes;
  }

  /** It is sent by the next {@link #send}; until then {@link #withdraw} takes it back. */
  public void add(Errand errand) {
    errand.number = ++lastNumber;
    errand.givesUpAtMs = clock.monotonicMs() + HOLDER_WITHIN_MS;
    unsent.add(errand);
    lanes.computeIfAbsent(errand.shard, none -> new Lane()).errands++;
    errands++;
    requestBytes += errand.requests.length();
    if (errand.kind != Errand.Kind.WRITE) {
      window.readBegun();
    }
  }

  public void withdraw(Errand errand) {
    int index = unsent.lastIndexOf(errand);
    if (index >= 0) {
      forget(unsent.remove(index), 0);
    }
  }

  public boolean isTracked() {
    return !tracking.isEmpty();
  }

  /**
   * Has every holder that serves the connection track it, by this request, or none if that is
   * empty. Call it only when all is committed.
   */
  public void track(Bytes request) {
    tracking = request;
    for (Passage passage : passages.values()) {
      passage.track(request);
      passage.flush();
    }
  }

  /**
   * Keeps a tunnel to this holder open, so that it tracks the connection; returns whether it has
   * begun to. Call it only when all is committed.
   */
  public boolean subscribe(long holder, Bytes greeting) {
    if (!passages.containsKey(holder) && routes.reaches(holder)) {
      open(holder, greeting).flush();
      wake.run();
    }
    Passage passage = passages.get(holder);
    return passage != null && passage.isTrackingConfirmed();
  }

  /** Sends what can be sent. Call it only when all is committed. */
  public void send() {
    if (unsent.isEmpty()) {
      return;
    }
    long nowMs = clock.monotonicMs();
    Set<Integer> stalled = new HashSet<>();
    List<Errand> waiting = List.copyOf(unsent);
    unsent.clear();
    for (Errand errand : waiting) {
      if (stalled.contains(errand.shard) || !dispatch(errand, nowMs)) {
        stalled.add(errand.shard);
        unsent.add(errand);
      }
    }
    passages.values().forEach(Passage::flush);
  }

  /**
   * Gives up on holders that are silent or slow, and closes idle tunnels. Call it only when all is
   * committed.
   */
  public void tick() {
    long nowMs = clock.monotonicMs();
    for (Passage passage : List.copyOf(passages.values())) {
      boolean isIdle =
          passage.sent.isEmpty()
              && !holdsState(passage)
              && !isTracked()
              && nowMs - passage.activeAtMs > IDLE_MS;
      if (isIdle || passage.tunnel.isSilent() || isOutrun(passage, nowMs)) {
        passage.tunnel.close();
        ended(passage, false);
      }
    }
    send();
  }

  /** The connection is gone. */
  public void close() {
    passages.values().forEach(passage -> passage.tunnel.close());
    passages.clear();
    unsent.clear();
    lanes.clear();
    errands = 0;
    requestBytes = 0;
  }

  void answered(Passage passage, Errand errand, Bytes reply, boolean isFirstOfSome) {
    passage.activeAtMs = clock.monotonicMs();
    if (isFirstOfSome && errand.kind == Errand.Kind.READ) {
      routes.predictorOf(passage.holder).answered((double) (passage.activeAtMs - errand.sentAtMs));
    }
    laneOf(errand).inFlight--;
    finish(errand, reply);
  }

  void ended(Passage passage, boolean refused) {
    passage.closed = true;
    passages.remove(passage.holder, passage);
    if (isTracked()) {
      listener.onTrackingLost(passage.holder);
    }
    long nowMs = clock.monotonicMs();
    if (!refused && !passage.sent.isEmpty()) {
      routes.predictorOf(passage.holder).failed();
    }
    // A read that is run again must not see a write that came after it.
    Set<Integer> writtenLater = new HashSet<>();
    for (Errand errand = passage.sent.pollLast();
        errand != null;
        errand = passage.sent.pollLast()) {
      Lane lane = laneOf(errand);
      lane.inFlight--;
      if (!refused || passage.sent.isEmpty()) {
        lane.avoided.add(passage.holder);
        lane.avoidUntilMs = nowMs + AVOID_MS;
      }
      if (!refused && errand.kind == Errand.Kind.WRITE) {
        writtenLater.add(errand.shard);
        finish(errand, UNCERTAIN);
      } else if (writtenLater.contains(errand.shard)) {
        finish(errand, INTERRUPTED);
      } else {
        // It may have waited long, and rightly, where it was.
        errand.givesUpAtMs =
            nowMs - errand.sentAtMs > AVOID_MS ? nowMs + HOLDER_WITHIN_MS : errand.givesUpAtMs;
        unsent.add(errand);
        wake.run();
      }
    }
    unsent.sort(Comparator.comparingLong(errand -> errand.number));
  }

  /** Returns false if the errand has to wait. */
  private boolean dispatch(Errand errand, long nowMs) {
    Lane lane = laneOf(errand);
    Watching watch = errand.watching;
    Passage watched = watch == null ? null : watch.passage;
    if (watch != null && (watched == null ? !errand.beginsWatch : watched.closed)) {
      finish(errand, errand.ifWatchIsLost);
      return true;
    }
    Passage passage =
        watched != null
            ? watched
            : lane.inFlight > 0 ? lane.passage : passageFor(errand, lane, nowMs);
    if (passage == null && nowMs >= errand.givesUpAtMs) {
      finish(errand, UNREACHABLE);
      return true;
    }
    if (passage == null
        || (lane.inFlight > 0 && !passage.equals(lane.passage))
        || passage.tunnel.isCongested()) {
      return false;
    }
    if (!passage.greeting.equals(errand.greeting)) {
      // The connection has changed its user or its protocol.
      if (passage.sent.isEmpty()) {
        passage.tunnel.close();
        ended(passage, false);
      }
      return passage.closed && dispatch(errand, nowMs);
    }
    passage.add(preface(errand, passage.holder), errand, nowMs);
    listener.onAsked(errand.shard, passage.holder);
    lane.passage = passage;
    lane.inFlight++;
    if (errand.ticket != null) {
      errand.ticket.passage = passage;
      ticketed = passage;
    }
    if (watch != null) {
      watch.passage = passage;
      lastWatch = errand.beginsWatch ? watch : lastWatch;
      passage.watches = errand.beginsWatch;
    }
    return true;
  }

  private @Nullable Passage passageFor(Errand errand, Lane lane, long nowMs) {
    // A watch says nothing of what another copy shows.
    Passage watched =
        lastWatch != null && lastWatch.shard() == errand.shard ? lastWatch.passage : null;
    if (watched != null && watched.watches && !watched.closed) {
      return watched;
    }
    if (nowMs > lane.avoidUntilMs) {
      lane.avoided.clear();
    }
    Long holder =
        errand.tries > 0 && nowMs >= errand.givesUpAtMs
            ? null
            : routes.holderFor(
                errand.shard,
                lane.avoided,
                errand.kind == Errand.Kind.READ && errand.watching == null);
    if (holder == null) {
      return null;
    }
    Passage passage = passages.get(holder);
    return passage != null ? passage : open(holder, errand.greeting);
  }

  private Passage open(long holder, Bytes greeting) {
    Passage passage = new Passage(this, routes, holder, greeting);
    passages.put(holder, passage);
    if (isTracked()) {
      passage.track(tracking);
    }
    return passage;
  }

  /** A new holder is to wait a moment for what the connection saw at the last. */
  private Bytes preface(Errand errand, long holder) {
    Trail.Mark mark = trail.of(errand.shard);
    boolean hasMoved = mark.servedBy != holder || errand.tries > 0;
    mark.servedBy = holder;
    if (!errand.isPinned && !hasMoved) {
      return Bytes.EMPTY;
    }
    ByteWriter details =
        new ByteWriter()
            .writeVarint(errand.shard)
            .writeBoolean(errand.isPinned)
            .writeVector(hasMoved ? mark.seen() : new VersionVector());
    ByteWriter out = new ByteWriter();
    new Reply(out).array(List.of(Bytes.of(PREFACE), details.view()));
    return out.view();
  }

  /** Whether it has only reads, which are late, and another holder could take them. */
  private boolean isOutrun(Passage passage, long nowMs) {
    Errand first = passage.sent.peek();
    if (first == null || holdsState(passage)) {
      return false;
    }
    long patienceMs =
        Math.max(MIN_PATIENCE_MS, routes.predictorOf(passage.holder).timeoutMs())
            << Math.min(first.tries - 1, 16);
    if (nowMs - passage.activeAtMs <= patienceMs
        || passage.sent.stream().anyMatch(errand -> errand.kind != Errand.Kind.READ)) {
      return false;
    }
    Long other = routes.holderFor(first.shard, Set.of(passage.holder));
    return other != null && other != passage.holder;
  }

  private boolean holdsState(Passage passage) {
    return passage.watches || passage.equals(ticketed);
  }

  private Lane laneOf(Errand errand) {
    return Objects.requireNonNull(lanes.get(errand.shard));
  }

  private void finish(Errand errand, Bytes reply) {
    forget(errand, reply.length());
    wake.run();
    errand.finish(reply);
  }

  private void forget(Errand errand, int replyBytes) {
    if (errand.kind != Errand.Kind.WRITE) {
      window.readEnded(replyBytes);
    }
    if (--laneOf(errand).errands == 0) {
      lanes.remove(errand.shard);
    }
    errands--;
    requestBytes -= errand.requests.length();
  }
}
