package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Heard;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.member.ReportCodec;
import io.anabranch.engine.member.Reporter;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What travels over established links: batches and bundles, the requests for them, and reports. */
final class Replication {
  /** How one shard comes in. */
  private record Inflow(Intake intake, Sources sources, CatchUp catchUp) {}

  private final Host host;
  private final Limits limits;
  private final DataFolder folder;
  private final Acknowledgements acknowledgements;
  private final Reporter reporter;
  private final Traffic traffic = new Traffic();
  private final List<Inflow> inflows = new ArrayList<>();
  private final Shipping shipping;
  private final Exchanges exchanges;
  private final Fetches fetches;
  private final Broadcasts broadcasts = new Broadcasts();

  private @Nullable Report own;
  private boolean hasNews;
  private boolean needsPlan;
  private long knownMerges;
  private @Nullable String lastReadFailure;

  Replication(Host host, Limits limits, DataFolder folder, Members members) throws IOException {
    this.host = host;
    this.limits = limits;
    this.folder = folder;
    this.acknowledgements = members.acknowledgements();
    this.reporter = members.reporter();
    this.shipping = new Shipping(folder, host, limits, traffic);
    this.exchanges =
        new Exchanges(
            folder, host.clock(), link -> restartStreams(link, Shard.DATA), this::isTransferring);
    this.fetches = new Fetches(folder.shard(Shard.DATA).replica(), host.clock());
    for (Shard shard : folder.shards()) {
      Intake intake = new Intake(shard.replica(), folder.health(), limits, traffic);
      Sources sources = new Sources(shard.replica(), intake);
      inflows.add(
          new Inflow(
              intake,
              sources,
              new CatchUp(folder, shard.replica(), sources, members.roster(), host)));
    }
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

  Fetches fetches() {
    return fetches;
  }

  Broadcasts broadcasts() {
    return broadcasts;
  }

  boolean isCatchingUp() {
    return inflows.stream().anyMatch(inflow -> inflow.catchUp.isRunning());
  }

  void linked(Link link) {
    folder.shards().forEach(shard -> link.outflows.add(new Outflow(link, shard, limits)));
    exchanges.announce(link);
    reporter.hurry();
  }

  void unlinked(Link link) {
    folder.shards().forEach(shard -> restartStreams(link, shard.id()));
    reporter.hurry();
  }

  void receive(Link link, Batch batch) {
    if (link.carries(checkShard(batch.shard()))
        && inflows.get(batch.shard()).intake.receive(link, batch)) {
      link.busyAtMs = host.clock().monotonicMs();
    }
  }

  void receive(Link link, Request request) {
    if (!link.carries(checkShard(request.shard()))) {
      return;
    }
    if (request.type() == Request.FAR) {
      inflows.get(request.shard()).sources.far(link, request.origin());
      needsPlan = true;
    } else {
      link.outflows.get(request.shard()).handle(request);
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
    hasNews |= acknowledgements.hear(report, aged.ageMs());
  }

  void receive(Link link, Message message) {
    if (message instanceof Message.Pack pack) {
      Frame.forEachIn(pack.frames(), frame -> receive(link, Batch.parse(frame)));
    } else if (message instanceof Message.Ask ask) {
      if (link.carries(checkShard(ask.shard())) && link.outflows.get(ask.shard()).admit(ask)) {
        shipping.onAsk(link, ask);
      }
    } else if (message instanceof Message.Chunk chunk) {
      link.busyAtMs = host.clock().monotonicMs();
      traffic.bundleBytesIn += chunk.bytes().length();
      inflows.get(checkShard(chunk.shard())).catchUp.onChunk(link, chunk);
    } else if (message instanceof Message.Decline decline) {
      inflows.get(checkShard(decline.shard())).catchUp.onDecline(link, decline);
      needsPlan = true;
    } else if (message instanceof Message.Enough enough) {
      shipping.onEnough(link, enough);
    } else if (message instanceof Message.Mode mode) {
      exchanges.onMode(link, mode);
      reporter.hurry();
    } else if (message instanceof Message.Echo echo) {
      exchanges.onEcho(link, echo);
    } else if (message instanceof Message.Fetch fetch) {
      fetches.onFetch(link, fetch);
    } else if (message instanceof Message.Fetched fetched) {
      fetches.onFetched(link, fetched);
    } else if (message instanceof Message.Published published) {
      broadcasts.onPublished(link, published);
    }
  }

  void rolledBack(Shard shard) {
    inflows.get(shard.id()).intake.restart();
  }

  /** Call it only when all is committed; returns whether another tick should follow soon. */
  boolean tick(List<Link> links) {
    acknowledgements.forgetEnded();
    needsPlan = true;
    // A congested link may have passed over a report.
    hasNews = true;
    exchanges.step(links);
    fetches.tick(acknowledgements);
    return shipping.step();
  }

  /**
   * Sends what is due, when all is committed; returns whether another turn should follow at once.
   */
  boolean endTurn(List<Link> links, Supplier<Map<Long, Boolean>> linked, boolean wantsData) {
    if (needsPlan && folder.health().refusal() == null) {
      needsPlan = false;
      if (knownMerges != folder.merges().completed()) {
        // The clock has moved under the streams, and under the batches that wait in them.
        knownMerges = folder.merges().completed();
        inflows.forEach(inflow -> inflow.sources.stopAll());
      }
      for (Shard shard : folder.shards()) {
        plan(shard, wantsData || shard.id() == Shard.SYSTEM ? links : List.of());
      }
    }
    Report made = reporter.next(linked);
    own = made != null ? made : own;
    boolean more = fetches.endTurn(links);
    for (Link link : links) {
      if (made != null || hasNews) {
        sendReports(link);
      }
      more |= replay(link);
    }
    more |= shipping.send();
    links.forEach(Link::flush);
    hasNews = false;
    return more;
  }

  private boolean isTransferring(Link link) {
    return isCatchingUp() || shipping.serves(link);
  }

  private void plan(Shard shard, List<Link> links) {
    Inflow inflow = inflows.get(shard.id());
    long nowMs = host.clock().monotonicMs();
    List<Link> carrying = links.stream().filter(link -> link.carries(shard.id())).toList();
    inflow.catchUp.plan(carrying, nowMs);

    if (links.isEmpty() || shard.replica().isAwaitingMerge()) {
      inflow.sources.stopAll();
    } else {
      inflow.sources.plan(carrying, acknowledgements.liveOrigins(shard.id()), nowMs);
    }
  }

  private void restartStreams(Link link, int shard) {
    inflows.get(shard).sources.forget(link);
    inflows.get(shard).catchUp.forget(link);
    shipping.forget(link, shard);
    if (shard < link.outflows.size()) {
      link.outflows.get(shard).reset();
    }
    needsPlan = true;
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
    for (Heard heard : acknowledgements.all()) {
      long about = heard.latest().incarnation();
      if (theirs != null && about != theirs.incarnation() && !theirs.hears(about)) {
        link.offer(heard.latest(), acknowledgements.ageToPassOn(heard));
      }
    }
  }

  private boolean replay(Link link) {
    boolean more = false;
    try {
      for (Outflow outflow : link.outflows) {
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

  private int checkShard(int shard) {
    if (shard >= inflows.size()) {
      throw new MalformedException("unknown shard " + shard);
    }
    return shard;
  }
}
