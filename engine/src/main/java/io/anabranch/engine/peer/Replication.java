package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Custody;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.ReportCodec;
import io.anabranch.engine.member.Reporter;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Shelf;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What travels over established links: batches and bundles, the requests for them, and reports. */
final class Replication implements Shelf.Listener {

  /** Among more shards than this, the idle ones take turns at being planned. */
  private static final int FEW_SHARDS = 64;

  private static final int TICKS_PER_IDLE_PLAN = 16;

  private final Host host;
  private final Limits limits;
  private final DataFolder folder;
  private final Acknowledgements acknowledgements;
  private final Reporter reporter;
  private final Traffic traffic = new Traffic();
  private final Map<Integer, Inflow> inflows = new TreeMap<>();
  private final Members members;
  private final Custody custody;
  private final Supplier<List<Link>> established;
  private final Shipping shipping;
  private final BacklogSender backlogs;
  private final Exchanges exchanges;
  private final Questions questions;
  private final Broadcasts broadcasts;

  private final Reporting reporting;
  private final LiveLinks liveLinks;
  private final Gossiping gossiping;
  private final Visits visits;
  private final Bandwidth bandwidth;
  private boolean needsPlan;
  private boolean hasTicked;
  private long plans;

  private long lastAsk;

  Replication(
      Host host,
      Limits limits,
      DataFolder folder,
      Members members,
      Custody custody,
      Throttle throttle,
      Supplier<List<Link>> established,
      LongFunction<@Nullable Link> linkTo)
      throws IOException {
    this.members = members;
    this.custody = custody;
    this.established = established;
    this.host = host;
    this.limits = limits;
    this.folder = folder;
    this.acknowledgements = members.acknowledgements();
    this.reporter = members.reporter();
    this.shipping = new Shipping(folder, host, limits, traffic);
    this.backlogs = new BacklogSender(host, shipping);
    this.exchanges =
        new Exchanges(
            members,
            folder,
            host.clock(),
            traffic,
            link -> folder.dataShards().forEach(shard -> restartStreams(link, shard.id())),
            this::isTransferring);
    this.questions = new Questions(members, folder, host, limits, traffic, linkTo);
    Spread spread = new Spread(members, folder, host.clock(), questions, this::hasten);
    this.broadcasts = new Broadcasts(folder, host.clock(), limits, spread, established);
    this.reporting = new Reporting(members, host.clock());
    this.liveLinks = new LiveLinks(members, folder, linkTo);
    this.gossiping = new Gossiping(members, folder, host, traffic, throttle);
    this.visits = new Visits(members, folder, host, traffic, this::pullFrom);
    this.bandwidth = new Bandwidth(members, host.clock());
    folder.shelf().listen(this);
    for (Inflow inflow : inflows.values()) {
      inflow.catchUps.get(0).resume();
    }
  }

  @Override
  public void added(Shard shard) {
    Intake intake = new Intake(shard.replica(), folder, members, limits, traffic);
    inflows.put(
        shard.id(),
        new Inflow(shard, members, folder, host, intake, traffic, liveLinks, () -> ++lastAsk));
  }

  @Override
  public void dropped(Shard shard) {
    Inflow inflow = Objects.requireNonNull(inflows.remove(shard.id()));
    inflow.catchUps.forEach(CatchUp::close);
    inflow.sources.stopAll();
    inflow.intake.backpressure.reset();
    shipping.dropAll(shard.id());
    acknowledgements.forget(shard.id());
    established.get().stream()
        .map(link -> link.outflows.remove(shard.id()))
        .filter(Objects::nonNull)
        .forEach(Outflow::reset);
  }

  Traffic traffic() {
    return traffic;
  }

  Shipping shipping() {
    return shipping;
  }

  Exchanges exchanges() {
    return exchanges;
  }

  Questions questions() {
    return questions;
  }

  Broadcasts broadcasts() {
    return broadcasts;
  }

  boolean isCatchingUp() {
    return inflows.values().stream()
        .flatMap(inflow -> inflow.catchUps.stream())
        .anyMatch(CatchUp::isRunning);
  }

  /** Whether the link brings some shard's writes as they are made. */
  boolean isLive(Link link) {
    Atlas atlas = members.roster().atlas();
    return inflows.entrySet().stream()
        .anyMatch(each -> atlas.isInUse(each.getKey()) && each.getValue().isLive(link));
  }

  /** The most peers that are bringing one shard's backlog at once. */
  int parallelSources() {
    return inflows.values().stream()
        .mapToInt(inflow -> inflow.sources.parallelSources())
        .max()
        .orElse(0);
  }

  void linked(Link link) {

    exchanges.announce(link);
    bandwidth.divide(established.get());
    reporter.hurry();
  }

  void unlinked(Link link) {
    questions.tunnels().unlinked(link);
    folder.shards().forEach(shard -> restartStreams(link, shard.id()));
    reporter.hurry();
  }

  void receive(Link link, Batch batch) {
    // A batch of a shard that is not here was sent before the peer heard of that.
    Inflow inflow = inflows.get(batch.shard());
    if (inflow != null && link.carries(batch.shard()) && inflow.intake.receive(link, batch)) {
      link.busyAtMs = host.clock().monotonicMs();
    }
  }

  /** The link has passed over a batch that is too large for this node's heap. */
  void skipped(Link link, int shard, long frameBytes) {
    withInflow(shard, inflow -> inflow.intake.skipped(link, frameBytes));
  }

  void receive(Link link, Request request) {
    Inflow inflow = inflows.get(request.shard());
    if (inflow == null || !link.carries(request.shard())) {
      return;
    }
    if (request.type() == Request.FAR) {
      inflow.sources.far(link, request.origin(), host.clock().monotonicMs());
      needsPlan = true;
    } else {
      outflow(link, request.shard()).handle(request);
    }
  }

  void receive(Link link, ReportCodec.Aged aged) {
    needsPlan |= link.report == null;
    reporting.receive(link, aged);
  }

  void receive(Link link, Message message) {
    if (message instanceof Message.Pack pack) {
      Frame.forEachIn(pack.frames(), frame -> receive(link, Batch.parse(frame)));
    } else if (message instanceof Message.Slice slice
        && slice.offset() == 0
        && link.isTooLarge(slice.total())) {
      // The rest of the parcel is ignored, as it has no beginning.
      skipped(link, slice.shard(), slice.total());
    } else if (message instanceof Message.Slice slice) {
      link.busyAtMs = host.clock().monotonicMs();
      Frame.forEachIn(link.slices.receive(slice), frame -> receive(link, Batch.parse(frame)));
    } else if (message instanceof Message.Backlogged) {
      link.busyAtMs = host.clock().monotonicMs();
      link.peerBackloggedAtMs = link.busyAtMs;
    } else if (message instanceof Message.Convene convene) {
      exchanges.onConvene(link, convene);
    } else if (message instanceof Message.Convened convened) {
      exchanges.onConvened(link, convened);
    } else if (message instanceof Message.Ask ask) {
      onAsk(link, ask);
    } else if (message instanceof Message.Chunk chunk) {
      link.busyAtMs = host.clock().monotonicMs();
      traffic.bundleBytesIn += chunk.bytes().length();
      withInflow(
          chunk.shard(), inflow -> inflow.catchUps.forEach(each -> each.onChunk(link, chunk)));
    } else if (message instanceof Message.Promise promise) {
      withInflow(
          promise.shard(), inflow -> inflow.onPromise(link, promise, host.clock().monotonicMs()));
    } else if (message instanceof Message.Decline decline) {
      withInflow(decline.shard(), inflow -> inflow.onDecline(link, decline));
      needsPlan = true;
    } else if (message instanceof Message.Enough enough) {
      shipping.onEnough(link, enough);
    } else if (message instanceof Message.Mode mode) {
      exchanges.onMode(link, mode);
      bandwidth.divide(established.get());
      reporter.hurry();
    } else if (message instanceof Message.Gossip gossip) {
      gossiping.receive(link, gossip);
    } else if (message instanceof Message.Visit) {
      pullFrom(link);
    } else if (message instanceof Message.Echo echo) {
      exchanges.onEcho(link, echo);
    } else if (message instanceof Message.Published published) {
      broadcasts.onPublished(link, published);
    } else {
      questions.receive(link, message);
    }
  }

  void hasten(int shard) {
    withInflow(shard, Inflow::hasten);
  }

  void apply(Batch batch) {
    inflow(batch.shard()).intake.apply(batch);
  }

  void rolledBack(Shard shard) {
    inflow(shard.id()).intake.restart();
  }

  /** Call it only when all is committed; returns whether another tick should follow soon. */
  boolean tick(List<Link> links) {
    hasTicked = true;
    reporting.tick();
    exchanges.step(links);
    bandwidth.tick(links);
    gossiping.tick(links);
    visits.tick(links);
    boolean more = questions.tick();
    more |= backlogs.reviewWays(links);
    return shipping.step() || more;
  }

  /**
   * Sends what is due, when all is committed; returns whether another turn should follow at once.
   */
  boolean endTurn(List<Link> links, Supplier<Map<Long, Boolean>> linked, boolean wantsData) {
    if ((needsPlan || hasTicked) && folder.health().refusal() == null) {
      planShards(links, wantsData && !folder.shelf().reserve().isReached());
    }
    reporting.endTurn(links, linked);
    boolean more = questions.endTurn(links);
    more |= backlogs.send(links);
    links.forEach(Link::flush);

    return more;
  }

  private boolean isTransferring(Link link) {
    return shipping.serves(link)
        || inflows.values().stream().anyMatch(inflow -> inflow.isBringing(link));
  }

  private void planShards(List<Link> links, boolean wantsData) {
    boolean plansAll = needsPlan || folder.shards().size() <= FEW_SHARDS;
    needsPlan = false;
    hasTicked = false;
    plans++;
    long nowMs = host.clock().monotonicMs();
    for (Shard shard : folder.shards()) {
      boolean isSystem = shard.id() == Shard.SYSTEM;
      if (plansAll
          || isSystem
          || (shard.id() + plans) % TICKS_PER_IDLE_PLAN == 0
          || !inflow(shard.id()).isIdle(nowMs)) {
        plan(shard, wantsData || isSystem || shard.duty() != Shard.Duty.NONE ? links : List.of());
      }
    }
  }

  private void plan(Shard shard, List<Link> links) {
    custody.checkTags(shard);
    List<Link> carrying =
        links.stream()
            .filter(
                link ->
                    link.carries(shard.id())
                        && link.report != null
                        && (shard.id() <= Shard.DATA || knowsRulesOf(link))
                        && custody.mayTake(shard, link.report))
            .toList();
    inflow(shard.id()).plan(carrying, !links.isEmpty(), host.clock().monotonicMs());
  }

  /** A node that was away must first hear whether its tags still allow it a scope. */
  private boolean knowsRulesOf(Link link) {
    return link.firstCopy == null
        || folder
            .shard(Shard.SYSTEM)
            .replica()
            .clock()
            .covers(link.firstCopy.shard(Shard.SYSTEM).applied());
  }

  private void restartStreams(Link link, int shard) {
    inflow(shard).forget(link);
    shipping.forget(link, shard);
    Outflow outflow = link.outflows.get(shard);
    if (outflow != null) {
      outflow.reset();
    }
    needsPlan = true;
  }

  private Inflow inflow(int shard) {
    return Objects.requireNonNull(inflows.get(shard));
  }

  private Outflow outflow(Link link, int shard) {
    return link.outflows.computeIfAbsent(
        shard, none -> new Outflow(link, folder.shard(shard), limits));
  }

  private void pullFrom(Link link) {
    inflows.values().forEach(inflow -> inflow.visit(link));
    needsPlan = true;
  }

  private void withInflow(int shard, Consumer<Inflow> action) {
    Inflow inflow = inflows.get(shard);
    if (inflow != null) {
      action.accept(inflow);
    }
  }

  private void onAsk(Link link, Message.Ask ask) {
    if (!inflows.containsKey(ask.shard())) {
      link.send(new Message.Decline(ask.shard(), ask.number(), ""));
    } else if (link.carries(ask.shard()) && outflow(link, ask.shard()).admit(ask)) {
      shipping.onAsk(link, ask, outflow(link, ask.shard()).canReadLog());
    }
  }
}
