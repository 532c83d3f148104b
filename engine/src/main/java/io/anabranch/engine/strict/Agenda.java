package io.anabranch.engine.strict;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.keyspace.Upkeep;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Observer;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.serial.Chain;
import io.anabranch.engine.serial.Holding;
import io.anabranch.engine.serial.Performer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The requests that wait at this node, and the one round of them that is being agreed on. */
final class Agenda {
  private static final long ANSWER_WITHIN_MS = 4000;

  /**
   * A request may wait so much longer while rounds are being agreed, since it only stands in line.
   */
  private static final long MAX_OVERTIME_MS = 16_000;

  private static final int MAX_ROUND_REQUESTS = 4096;
  private static final int RECLAIM_STEPS = 10;

  private final Holding holding;

  private final Upkeep upkeep;
  private final long maxRoundBytes;
  private final Deque<Request> waiting = new ArrayDeque<>();
  private @Nullable Round round;
  private long progressedAtMs = Long.MIN_VALUE;

  /** Notes what a round writes, in place of those who must not hear of it yet. */
  private static final class Changed implements Observer {
    final Set<Bytes> keys = new HashSet<>();
    boolean isAll;

    @Override
    public boolean isListening() {
      return true;
    }

    @Override
    public void changed(Bytes key, @Nullable Event event) {
      keys.add(key.copy());
    }

    @Override
    public void flushing() {
      isAll = true;
    }
  }

  Agenda(Holding holding, Upkeep upkeep, Limits limits) {
    this.holding = holding;

    this.upkeep = upkeep;
    this.maxRoundBytes = limits.turnBytes() / 4;
  }

  void add(Request request) {
    request.givesUpAtMs = holding.monotonicMs() + ANSWER_WITHIN_MS;
    waiting.add(request);
  }

  void withdraw(Request request) {
    waiting.removeLastOccurrence(request);
  }

  /** Whether any client waits. */
  boolean isBusy() {
    return !waiting.isEmpty()
        || (round != null && !round.requests().stream().allMatch(Request::isOver));
  }

  @Nullable Round round() {
    return round;
  }

  /**
   * Runs the next round. Call it only when all is committed and there is none; {@code also} may add
   * to its last record.
   */
  Round run(long timeMs, Runnable also) {
    Replica replica = holding.replica();
    Keyspace keyspace = holding.shard().keyspace();
    Chain chain = Chain.of(holding.book());
    List<Request> requests = new ArrayList<>();
    List<Performer.Result> results = new ArrayList<>();
    Changed changed = new Changed();
    Observer listening = replica.setObserver(changed);
    long before = replica.nextDot().counter();
    try {
      keyspace.setTime(timeMs);
      long replyBytes = 0;
      for (boolean mayRun = reclaimExpired(timeMs);
          mayRun
              && !waiting.isEmpty()
              && requests.size() < MAX_ROUND_REQUESTS
              && (requests.isEmpty()
                  || replyBytes + replica.uncommittedBytes() < maxRoundBytes); ) {
        Request request = waiting.remove();
        Performer.Result result =
            request.guard.veto(key -> changed.isAll || changed.keys.contains(key));
        result =
            result != null
                ? result
                : request.performer.perform(
                    request.work, keyspace, new Performer.Occasion(timeMs, null, true));
        replica.endRecord();
        requests.add(request);
        results.add(result);
        replyBytes += result.reply().length();
      }
      also.run();
      if (replica.nextDot().counter() > before) {
        chain.then(replica.nextDot()).writeTo(holding.book(), timeMs);
      }
      replica.endRecord();
      round = new Round(chain.length(), replica.uncommitted().frames().copy(), requests, results);
      return round;
    } finally {
      replica.abortRecord();
      replica.rollBack();
      replica.setObserver(listening);
    }
  }

  /** A quorum has agreed to the round. */
  void deliver() {
    Round agreed = Objects.requireNonNull(round);
    round = null;
    noteProgress(holding.monotonicMs());
    agreed.deliver();
  }

  /** Rounds are being agreed, and this node had a quorum at this time of the monotonic clock. */
  void noteProgress(long atMs) {
    progressedAtMs = Math.max(progressedAtMs, atMs);
  }

  /** The round can never count, so its requests run again. */
  void reopen() {
    List<Request> requests = Objects.requireNonNull(round).requests();
    round = null;
    for (int i = requests.size() - 1; i >= 0; i--) {
      if (!requests.get(i).isOver()) {
        waiting.addFirst(requests.get(i));
      }
    }
  }

  /** Refuses the requests that have waited until this time of the monotonic clock. */
  void giveUp(long nowMs, Supplier<String> reason) {
    for (Request request : round == null ? List.<Request>of() : round.requests()) {
      if (isLate(request, nowMs) && !request.isOver()) {
        refuse(
            request, reason.get(), request.mayWrite && round != null && !round.batch().isEmpty());
      }
    }
    while (!waiting.isEmpty() && isLate(waiting.element(), nowMs)) {
      refuse(waiting.remove(), reason.get(), false);
    }
  }

  private boolean isLate(Request request, long nowMs) {
    return nowMs >= request.givesUpAtMs
        && nowMs
            >= Math.min(progressedAtMs + ANSWER_WITHIN_MS, request.givesUpAtMs + MAX_OVERTIME_MS);
  }

  private static void refuse(Request request, String reason, boolean isInDoubt) {
    request.finish(
        Performer.Result.of(
            "-NOQUORUM "
                + reason
                + (isInDoubt
                    ? "; the write may still take effect"
                    : "; the command was not run, and will not take effect")));
  }

  /**
   * No command sees a key as expired before that is a write; else a node with a slower clock could
   * see it again.
   */
  private boolean reclaimExpired(long timeMs) {
    Horizon now = new Horizon(true, timeMs, new VersionVector(), origin -> false, origin -> false);
    for (int i = 0; i < RECLAIM_STEPS && upkeep.hasExpired(timeMs); i++) {
      upkeep.step(now);
    }
    return !upkeep.hasExpired(timeMs);
  }
}
