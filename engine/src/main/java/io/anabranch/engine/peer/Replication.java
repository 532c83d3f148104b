package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.Frame;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.host.Limits;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Heard;
import io.anabranch.engine.member.Report;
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

/** What travels over established links: batches, the requests for them, and reports. */
final class Replication {
  private final Host host;
  private final Limits limits;
  private final DataFolder folder;
  private final Acknowledgements acknowledgements;
  private final Reporter reporter;
  private final Traffic traffic = new Traffic();
  private final List<Intake> intakes = new ArrayList<>();
  private final List<Sources> sources = new ArrayList<>();
  private @Nullable Report own;
  private boolean hasNews;
  private boolean needsPlan;
  private @Nullable String lastReadFailure;

  Replication(
      Host host,
      Limits limits,
      DataFolder folder,
      Acknowledgements acknowledgements,
      Reporter reporter) {
    this.host = host;
    this.limits = limits;
    this.folder = folder;
    this.acknowledgements = acknowledgements;
    this.reporter = reporter;
    for (Shard shard : folder.shards()) {
      Intake intake = new Intake(shard.replica(), folder.health(), limits, traffic);
      intakes.add(intake);
      sources.add(new Sources(shard.replica(), intake));
    }
  }

  Traffic traffic() {
    return traffic;
  }

  void linked(Link link) {
    folder
        .shards()
        .forEach(shard -> link.outflows.add(new Outflow(link, shard, limits.windowBytes())));
    reporter.hurry();
  }

  void unlinked(Link link) {
    sources.forEach(each -> each.forget(link));
    reporter.hurry();
  }

  void receive(Link link, Bytes frame) {
    ByteReader in = Frame.payload(frame);
    int type = in.readByte();
    switch (type) {
      case Batch.TYPE -> {
        Batch batch = Batch.parse(frame);
        if (intakes.get(checkShard(batch.shard())).receive(link, batch)) {
          link.busyAtMs = host.clock().monotonicMs();
        }
      }
      case ReportCodec.TYPE -> receive(link, link.reports.read(in));
      case Request.WANT, Request.STOP, Request.CREDIT -> {
        Request request = Request.readFrom(type, in);
        link.outflows.get(checkShard(request.shard())).handle(request);
      }
      case Request.UNABLE -> {
        Request notice = Request.readFrom(type, in);
        sources
            .get(checkShard(notice.shard()))
            .unable(link, notice.origin(), host.clock().monotonicMs());
      }
      default -> throw new MalformedException("unknown message " + type);
    }
  }

  void rolledBack(Shard shard) {
    intakes.get(shard.id()).restart();
  }

  void tick() {
    acknowledgements.forgetEnded();
    needsPlan = true;
    // A congested link may have passed over a report.
    hasNews = true;
  }

  /**
   * Sends what is due, when all is committed; returns whether another turn should follow at once.
   */
  boolean endTurn(List<Link> links, Supplier<Map<Long, Boolean>> linked, boolean wantsData) {
    if (needsPlan && folder.health().refusal() == null) {
      needsPlan = false;
      for (int shard = 0; shard < (wantsData ? sources.size() : Shard.SYSTEM + 1); shard++) {
        sources
            .get(shard)
            .plan(links, acknowledgements.liveOrigins(shard), host.clock().monotonicMs());
      }
    }
    Report made = reporter.next(linked);
    own = made != null ? made : own;
    boolean more = false;
    for (Link link : links) {
      if (made != null || hasNews) {
        sendReports(link);
      }
      more |= replay(link);
      link.flush();
    }
    hasNews = false;
    return more;
  }

  private void receive(Link link, ReportCodec.Aged aged) {
    Report report = aged.report();
    if (link.peer != null && link.peer.incarnation() == report.incarnation()) {
      needsPlan |= link.report == null;
      link.report = report;
      link.firstCopy = link.firstCopy == null && report.complete() ? report : link.firstCopy;
    }
    hasNews |= acknowledgements.hear(report, aged.ageMs());
  }

  /** Others' reports go only to a peer that does not hear them itself. */
  private void sendReports(Link link) {
    if (own != null) {
      link.offer(own, 0);
    }
    Report theirs = link.report;
    for (Heard heard : acknowledgements.all()) {
      long about = heard.latest().incarnation();
      if (theirs != null && about != theirs.incarnation() && !theirs.hears(about)) {
        link.offer(heard.latest(), heard.ageMs(host.clock().monotonicMs()));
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
    if (shard >= intakes.size()) {
      throw new MalformedException("unknown shard " + shard);
    }
    return shard;
  }
}
