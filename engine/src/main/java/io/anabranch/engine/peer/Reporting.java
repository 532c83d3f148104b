package io.anabranch.engine.peer;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Acknowledgements;
import io.anabranch.engine.member.Heard;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.member.ReportCodec;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes the reports that links bring, and offers each peer this node's and those that it does not
 * hear.
 */
final class Reporting {
  /**
   * On a limited link, there is one report for so many bytes of its rate, and one in this time at
   * least.
   */
  private static final long BYTES_PER_REPORT = 2000;

  private static final long THIN_EVERY_MS = 250;

  private final Members members;
  private final Acknowledgements acknowledgements;
  private final Clock clock;

  /** The runs whose reports are to be offered to the peers at the end of this turn. */
  private final Set<Long> news = new LinkedHashSet<>();

  private @Nullable Report own;
  private boolean offersAll;

  Reporting(Members members, Clock clock) {
    this.members = members;
    this.acknowledgements = members.acknowledgements();
    this.clock = clock;
  }

  void receive(Link link, ReportCodec.Aged aged) {
    Report report = aged.report();
    if (link.peer != null && link.peer.incarnation() == report.incarnation()) {

      link.report = report;
      link.firstCopy = link.firstCopy == null && report.complete() ? report : link.firstCopy;
    }
    if (acknowledgements.hear(report, aged.ageMs())) {
      news.add(report.incarnation());
      if (acknowledgements.isInTouch(report.incarnation())) {
        members.reporter().heed(report);
      }
    }
  }

  void tick() {
    acknowledgements.forgetEnded();
    // A link that was congested, or over its cap, has passed over some.
    offersAll = true;
  }

  /** Call it only when all is committed. */
  void endTurn(List<Link> links, Supplier<Map<Long, Boolean>> linked) {
    Report made = members.reporter().next(linked);
    own = made != null ? made : own;
    if (made != null || offersAll || !news.isEmpty()) {
      links.forEach(this::send);
    }
    offersAll = false;
    news.clear();
  }

  private void send(Link link) {
    long nowMs = clock.monotonicMs();
    boolean owesWord = link.echoOwed != 0 || link.owesVisit;
    long pauseMs =
        link.allowance.isLimited()
            ? Math.min(THIN_EVERY_MS, 1000 * BYTES_PER_REPORT / link.allowance.bytesPerSecond())
            : 0;
    if (own == null || (!owesWord && nowMs - link.reportedAtMs < pauseMs)) {
      return;
    }
    link.reportedAtMs = link.offer(own, 0) > 0 ? nowMs : link.reportedAtMs;
    if (owesWord && link.reports.hasCrossed(own)) {
      if (link.echoOwed != 0) {
        link.send(new Message.Echo(link.echoOwed));
      }
      if (link.owesVisit) {
        link.send(new Message.Visit());
      }
      link.echoOwed = 0;
      link.owesVisit = false;
    }
    if (link.report != null) {
      passOn(link, link.report, nowMs);
    }
  }

  /**
   * Clean-up needs each report whole, so they go as differences on each link and not as gossip's
   * deltas. They share its cap and its order: those of whom the peer has missed most come first.
   */
  private void passOn(Link link, Report theirs, long nowMs) {
    long cap = members.network().gossipBytes();
    link.newsAllowance.setRate(
        link.allowance.isLimited() ? Math.min(cap, link.allowance.bytesPerSecond() / 4 + 1) : cap,
        nowMs);
    if (!link.newsAllowance.has(1)) {
      return;
    }
    Set<Long> wanted = members.neighbours().reportedTo(theirs.incarnation(), acknowledgements);
    List<Heard> due = new ArrayList<>();
    for (Long about : offersAll ? wanted : news) {
      Heard heard = wanted.contains(about) ? acknowledgements.from(about) : null;
      if (heard != null
          && about != theirs.incarnation()
          && !theirs.hears(about)
          // Under the cap, the reports of runs that have ended would hold up those that matter.
          && (members.roster().contains(about) || acknowledgements.isInTouch(about))
          && !link.reports.hasCrossed(heard.latest())) {
        due.add(heard);
      }
    }
    due.sort(Comparator.comparingLong(heard -> -link.reports.missedOf(heard.latest())));
    for (int i = 0; i < due.size() && link.newsAllowance.has(1); i++) {
      link.newsAllowance.spend(
          link.offer(due.get(i).latest(), acknowledgements.ageToPassOn(due.get(i))));
    }
  }
}
