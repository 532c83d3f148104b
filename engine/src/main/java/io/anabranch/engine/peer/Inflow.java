package io.anabranch.engine.peer;

import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.network.Overlay;
import io.anabranch.engine.scope.Ship;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** How one shard comes in: from whom, when, and as batches or as bundles. */
final class Inflow {
  private static final long OVERDUE_ROUNDS = 4;
  private static final int CATCH_UPS = 4;
  private static final long SLOW_MS = 1000;
  private static final int PROMISE_REACH = 10;
  private static final long IDLE_AFTER_MS = 2000;

  final Intake intake;
  final Sources sources;

  /** The first does nearly all. The others take bundles while it waits for a slow peer. */
  final List<CatchUp> catchUps;

  private final Shard shard;
  private final Members members;
  private final DataFolder folder;
  private final LiveLinks liveLinks;
  private final Pulls pulls;
  private final Promises promises;
  private final HedgedCatchUp hedge;
  private final Set<Link> visitors = new LinkedHashSet<>();
  private Predicate<Link> isLive = link -> false;
  private boolean isHastened;
  private long seenMoves;
  private long busyAtMs;

  Inflow(
      Shard shard,
      Members members,
      DataFolder folder,
      Host host,
      Intake intake,
      Traffic traffic,
      LiveLinks liveLinks,
      LongSupplier askNumbers) {
    this.shard = shard;
    this.members = members;
    this.folder = folder;
    this.intake = intake;
    this.liveLinks = liveLinks;
    this.sources = new Sources(shard.replica(), intake, traffic);
    this.catchUps =
        IntStream.range(0, CATCH_UPS)
            .mapToObj(
                index ->
                    new CatchUp(
                        folder,
                        shard.replica(),
                        sources,
                        intake.backpressure,
                        members.roster(),
                        host,
                        askNumbers,
                        index > 0))
            .toList();
    this.hedge = new HedgedCatchUp(shard.id(), catchUps.get(0), catchUps.get(1));
    this.promises = new Promises(shard.id(), intake.feeds(), sources::hasMore);
    this.pulls = new Pulls(shard.replica(), host.clock().monotonicMs());
  }

  /** Has the next plan, or its scope's next shipment, pull what the peer has. */
  void visit(Link link) {
    visitors.add(link);
  }

  /**
   * Has the next plan pull from all who have more, if the shard would otherwise wait for an
   * interval.
   */
  void hasten() {
    isHastened = true;
  }

  /** Whether nothing has moved or been on its way for a while, so that a plan is not urgent. */
  boolean isIdle(long nowMs) {
    if (shard.replica().moves() != seenMoves
        || isHastened
        || catchUps.get(0).isRunning()
        || sources.parallelSources() > 0
        || shard.hold() != Hold.HELD) {
      seenMoves = shard.replica().moves();
      busyAtMs = nowMs;
    }
    return nowMs - busyAtMs > IDLE_AFTER_MS;
  }

  /** As of the last plan. */
  boolean isLive(Link link) {
    return isLive.test(link);
  }

  void onDecline(Link link, Message.Decline decline) {
    pulls.end(link);
    catchUps.forEach(each -> each.onDecline(link, decline));
  }

  boolean isBringing(Link link) {
    return catchUps.stream().anyMatch(each -> link.equals(each.source()));
  }

  void onPromise(Link link, Message.Promise promise, long nowMs) {
    if (isLive(link)) {
      promises.receive(link, promise, nowMs);
    }
  }

  void forget(Link link) {
    sources.forget(link);
    catchUps.forEach(each -> each.forget(link));
  }

  /**
   * Brings the requests to peers up to date. Call it only when all is committed.
   *
   * @param links those that may carry the shard
   * @param takesData false if all streams are to stop
   */
  void plan(List<Link> links, boolean takesData, long nowMs) {
    if (shard.takeMerged()) {
      // The clock has moved under the streams, and under the batches that wait in them.
      sources.stopAll();
      intake.backpressure.reset();
    }
    intake.backpressure.review(links, nowMs);
    Ship ship = members.roster().atlas().shipOf(shard.id());
    Predicate<Link> overlay = liveLinks.of(shard, links);
    isLive = link -> links.contains(link) && overlay.test(link);
    boolean fillsGaps = liveLinks.fillsGaps(shard);
    // Nobody who waits for a write, or for a first copy, waits for the next interval too.
    boolean isUrgent =
        !(ship.isLive() && fillsGaps)
            && (isHastened
                || folder.holdOf(shard) == Hold.LOADING
                || members.reporter().isAwaiting(shard.id()));
    pulls.review(links);
    boolean ships = !ship.isLive() && pulls.takeShipment(ship, nowMs);
    for (Link link : links) {
      boolean isDue =
          (ship.isLive() || ships) && (visitors.remove(link) || (ships && overlay.test(link)));
      if (isDue || (!pulls.has(link) && (isUrgent || link.isExchanging()))) {
        pulls.begin(link);
      }
    }
    visitors.removeIf(link -> !links.contains(link));
    isHastened = false;
    if (!ship.isLive() || !fillsGaps) {
      pulls.fillOverdue(links, patienceMs(ship, fillsGaps), nowMs);
    }
    boolean streams = ship.form() == Ship.Form.OPS;
    if (streams) {
      CatchUp first = catchUps.get(0);
      first.plan(links, first.isRunning() ? null : sources.farLink(links), Ship.Form.OPS, nowMs);
      hedge.plan(links, link -> overlay.test(link) || pulls.has(link), nowMs);
      // The others may have begun before the scope was altered.
      catchUps.subList(2, CATCH_UPS).forEach(each -> each.plan(links, null, Ship.Form.OPS, nowMs));
    } else {
      planShipments(
          links,
          each -> takesData ? pulls.richest(link -> !isBringing(link)) : null,
          isUrgent ? Ship.Form.DELTAS : ship.form(),
          nowMs);
    }
    if (!streams
        || !takesData
        || shard.replica().isAwaitingMerge()
        || shard.refusesData()
        || intake.backpressure.stopsStreams()) {
      sources.stopAll();
    } else {
      sources.plan(
          links,
          ship.isLive()
              ? new Supply(overlay, pulls::has, fillsGaps)
              : new Supply(link -> false, pulls::has, false),
          members.acknowledgements().liveOrigins(shard.id()),
          shard.id() != Shard.SYSTEM || members.neighbours().isFullMesh(),
          nowMs);
      Overlay kind = members.network().overlay();
      if (shard.id() != Shard.SYSTEM && kind != Overlay.MESH) {
        promises.send(links, catchUps.get(0).source(), kind.isSparse() ? PROMISE_REACH : 1, nowMs);
      }
    }
  }

  private void planShipments(
      List<Link> links, Function<CatchUp, @Nullable Link> wanted, Ship.Form form, long nowMs) {
    for (CatchUp each : catchUps) {
      boolean mayBegin =
          !each.isRunning()
              && (each.equals(catchUps.get(0)) || catchUps.get(0).isRunning())
              && catchUps.stream().allMatch(other -> !other.isRunning() || other.isSlow(SLOW_MS));
      each.plan(links, mayBegin ? wanted.apply(each) : null, form, nowMs);
    }
  }

  /** Partners that are chosen round a ring may need about as many rounds as there are holders. */
  private long patienceMs(Ship ship, boolean fillsGaps) {
    return fillsGaps
        ? OVERDUE_ROUNDS * ship.intervalMs()
        : (OVERDUE_ROUNDS + members.roster().atlas().holders(shard.id()).size())
            * Math.max(ship.intervalMs(), members.network().syncMs());
  }
}
