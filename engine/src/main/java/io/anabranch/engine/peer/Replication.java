package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Custody;
import io.anabranch.engine.member.Heard;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.member.ReportCodec;
import io.anabranch.engine.member.Reporter;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Shelf;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What travels over established links: batches and bundles, the requests for them, and reports. */
final class Replication implements Shelf.Listener {
  /** How one shard comes in. */
  private record Inflow(Intake intake, Sources sources, CatchUp catchUp) {}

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
  private final Exchanges exchanges;
  private final Questions questions;
  private final Broadcasts broadcasts = new Broadcasts();

  private @Nullable Report own;

  /** The runs whose reports are to be offered to the peers at the end of this turn. */
  private final Set<Long> news = new LinkedHashSet<>();

  private boolean offersAll;
  private boolean needsPlan;

  private long lastAsk;
  private @Nullable String lastReadFailure;

  Replication(
      Host host,
      Limits limits,
      DataFolder folder,
      Members members,
      Custody custody,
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
    this.exchanges =
        new Exchanges(
            folder,
            host.clock(),
            link -> folder.dataShards().forEach(shard -> restartStreams(link, shard.id())),
            this::isTransferring);
    this.questions = new Questions(members, folder, host, limits, traffic, linkTo);
    folder.shelf().listen(this);
    for (Inflow inflow : inflows.values()) {
      inflow.catchUp.resume();
    }
  }

  @Override
  public void added(Shard shard) {
    Intake intake = new Intake(shard.replica(), folder.health(), limits, traffic);
    Sources sources = new Sources(shard.replica(), intake);
    inflows.put(
        shard.id(),
        new Inflow(
            intake,
            sources,
            new CatchUp(
                folder, shard.replica(), sources, members.roster(), host, () -> ++lastAsk)));
  }

  @Override
  public void dropped(Shard shard) {
    Inflow inflow = Objects.requireNonNull(inflows.remove(shard.id()));
    inflow.catchUp.close();
    inflow.sources.stopAll();
    shipping.dropAll(shard.id());
    acknowledgements.forget(shard.id());
    established.get().forEach(link -> link.outflows.remove(shard.id()));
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
    return inflows.values().stream().anyMatch(inflow -> inflow.catchUp.isRunning());
  }

  void linked(Link link) {

    exchanges.announce(link);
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

  void receive(Link link, Request request) {
    Inflow inflow = inflows.get(request.shard());
    if (inflow == null || !link.carries(request.shard())) {
      return;
    }
    if (request.type() == Request.FAR) {
      inflow.sources.far(link, request.origin());
      needsPlan = true;
    } else {
      outflow(link, request.shard()).handle(request);
    }
  }

  void receive(Link link, ReportCodec.Aged aged) {
    Report report = aged.report();
    if (link.peer != null && link.peer.incarnation() == report.incarnation()) {
      needsPlan |= link.report == null;
      if (link.report == null || !link.report.shards().equals(report.shards())) {
        link.advancedAtMs = host.clock().monotonicMs();
      }
      link.report = report;
      link.firstCopy = link.firstCopy == null && report.complete() ? report : link.firstCopy;
    }
    if (acknowledgements.hear(report, aged.ageMs())) {
      news.add(report.incarnation());
      if (acknowledgements.isInTouch(report.incarnation())) {
        reporter.heed(report);
      }
    }
  }

  void receive(Link link, Message message) {
    if (message instanceof Message.Pack pack) {
      Frame.forEachIn(pack.frames(), frame -> receive(link, Batch.parse(frame)));
    } else if (message instanceof Message.Ask ask) {
      onAsk(link, ask);
    } else if (message instanceof Message.Chunk chunk) {
      link.busyAtMs = host.clock().monotonicMs();
      traffic.bundleBytesIn += chunk.bytes().length();
      withCatchUp(chunk.shard(), catchUp -> catchUp.onChunk(link, chunk));
    } else if (message instanceof Message.Decline decline) {
      withCatchUp(decline.shard(), catchUp -> catchUp.onDecline(link, decline));
      needsPlan = true;
    } else if (message instanceof Message.Enough enough) {
      shipping.onEnough(link, enough);
    } else if (message instanceof Message.Mode mode) {
      exchanges.onMode(link, mode);
      reporter.hurry();
    } else if (message instanceof Message.Echo echo) {
      exchanges.onEcho(link, echo);
    } else if (message instanceof Message.Published published) {
      broadcasts.onPublished(link, published);
    } else {
      questions.receive(link, message);
    }
  }

  void apply(Batch batch) {
    inflow(batch.shard()).intake.apply(batch);
  }

  void rolledBack(Shard shard) {
    inflow(shard.id()).intake.restart();
  }

  /** Call it only when all is committed; returns whether another tick should follow soon. */
  boolean tick(List<Link> links) {
    acknowledgements.forgetEnded();
    needsPlan = true;
    // A congested link may have passed over a report.
    offersAll = true;
    exchanges.step(links);
    boolean more = questions.tick();
    return shipping.step() || more;
  }

  /**
   * Sends what is due, when all is committed; returns whether another turn should follow at once.
   */
  boolean endTurn(List<Link> links, Supplier<Map<Long, Boolean>> linked, boolean wantsData) {
    if (needsPlan && folder.health().refusal() == null) {
      needsPlan = false;

      for (Shard shard : folder.shards()) {
        boolean needsData =
            wantsData || shard.id() == Shard.SYSTEM || shard.duty() != Shard.Duty.NONE;
        plan(shard, needsData ? links : List.of());
      }
    }
    Report made = reporter.next(linked);
    own = made != null ? made : own;
    boolean more = questions.endTurn(links);
    for (Link link : links) {
      if (made != null || offersAll || !news.isEmpty()) {
        sendReports(link);
      }
      more |= replay(link);
    }
    more |= shipping.send();
    links.forEach(Link::flush);
    offersAll = false;
    news.clear();
    return more;
  }

  private boolean isTransferring(Link link) {
    return isCatchingUp() || shipping.serves(link);
  }

  private void plan(Shard shard, List<Link> links) {
    Inflow inflow = inflow(shard.id());
    custody.checkTags(shard);
    long nowMs = host.clock().monotonicMs();
    if (shard.takeMerged()) {
      // The clock has moved under the streams, and under the batches that wait in them.
      inflow.sources.stopAll();
    }
    List<Link> carrying =
        links.stream()
            .filter(
                link ->
                    link.carries(shard.id())
                        && link.report != null
                        && (shard.id() <= Shard.DATA || knowsRulesOf(link))
                        && custody.mayTake(shard, link.report))
            .toList();
    inflow.catchUp.plan(carrying, nowMs);

    if (links.isEmpty() || shard.replica().isAwaitingMerge() || shard.refusesData()) {
      inflow.sources.stopAll();
    } else {
      inflow.sources.plan(
          carrying,
          acknowledgements.liveOrigins(shard.id()),
          shard.id() != Shard.SYSTEM || members.neighbours().isFullMesh(),
          nowMs);
    }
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
    inflow(shard).sources.forget(link);
    inflow(shard).catchUp.forget(link);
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

  private void withCatchUp(int shard, Consumer<CatchUp> action) {
    Inflow inflow = inflows.get(shard);
    if (inflow != null) {
      action.accept(inflow.catchUp);
    }
  }

  private void onAsk(Link link, Message.Ask ask) {
    if (!inflows.containsKey(ask.shard())) {
      link.send(new Message.Decline(ask.shard(), ask.number(), ""));
    } else if (link.carries(ask.shard()) && outflow(link, ask.shard()).admit(ask)) {
      shipping.onAsk(link, ask, outflow(link, ask.shard()).canReadLog());
    }
  }

  /** Others' reports go only to a peer that does not hear them itself. */
  private void sendReports(Link link) {
    if (own != null) {
      link.offer(own, 0);
      if (link.echoOwed != 0 && link.reports.hasCrossed(own)) {
        link.send(new Message.Echo(link.echoOwed));
        link.echoOwed = 0;
      }
    }
    Report theirs = link.report;
    if (theirs == null) {
      return;
    }
    Set<Long> wanted = members.neighbours().reportedTo(theirs.incarnation(), acknowledgements);
    for (Long about : offersAll ? wanted : news) {
      Heard heard = wanted.contains(about) ? acknowledgements.from(about) : null;
      if (heard != null && about != theirs.incarnation() && !theirs.hears(about)) {
        link.offer(heard.latest(), acknowledgements.ageToPassOn(heard));
      }
    }
  }

  private boolean replay(Link link) {
    boolean more = false;
    try {
      for (Outflow outflow : link.outflows.values()) {
        more |= outflow.replay();
      }
    } catch (MalformedException problem) {
      link.abort(problem.getMessage());
    } catch (IOException problem) {
      if (!Objects.equals(problem.getMessage(), lastReadFailure)) {
        lastReadFailure = problem.getMessage();
        host.events()
            .warn("The log cannot be replayed to " + link.describe() + ": " + lastReadFailure);
      }
    }
    return more;
  }
}
