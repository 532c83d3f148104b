package io.anabranch.engine.peer;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Vitals;
import io.anabranch.engine.network.Allowance;
import io.anabranch.engine.network.BandwidthLimits;
import io.anabranch.engine.network.FairShare;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Gives each link its rate. A limit between two sites is divided among this site's members by what
 * they gossip that they would send, and a member's part among its links in the same way.
 */
final class Bandwidth {
  private static final long DIVIDE_EVERY_MS = 250;
  private static final long REMIND_EVERY_MS = 500;
  private static final double NEW_WEIGHT = 0.25;

  /** With this much room a sender that grows finds its limit, and then asks for all. */
  private static final double HEADROOM = 1.25;

  private final Members members;
  private final Clock clock;
  private long dividedAtMs;

  Bandwidth(Members members, Clock clock) {
    this.members = members;
    this.clock = clock;
    this.dividedAtMs = clock.monotonicMs();
  }

  void tick(List<Link> links) {
    long elapsedMs = clock.monotonicMs() - dividedAtMs;
    if (elapsedMs >= DIVIDE_EVERY_MS) {
      dividedAtMs += elapsedMs;
      for (Link link : links) {
        long latest = link.allowance.takeDemand(elapsedMs);
        link.isBacklogged = latest == Allowance.ALL;
        if (link.isBacklogged && dividedAtMs - link.remindedAtMs >= REMIND_EVERY_MS) {
          link.remindedAtMs = dividedAtMs;
          link.send(new Message.Backlogged());
        }
        link.usedBytesPerSecond +=
            NEW_WEIGHT
                * ((link.isBacklogged ? link.allowance.bytesPerSecond() : latest)
                    - link.usedBytesPerSecond);
      }
      divide(links);
    }
  }

  /** Call it too when a link or a limit is new. */
  void divide(List<Link> links) {
    Atlas atlas = members.roster().atlas();
    links.forEach(link -> link.peerSite = atlas.profileOf(link.incarnation()).site());
    Map<Link, Long> shares = new HashMap<>();
    members
        .network()
        .bandwidth()
        .sites()
        .forEach(
            (site, limit) -> {
              // One setting may be given to all, and its site is then no limit within that site.
              if (site.equals(atlas.profileOf(members.incarnation()).site())) {
                return;
              }
              List<Link> leading =
                  links.stream().filter(link -> link.peerSite.equals(site)).toList();
              List<Long> demands = leading.stream().map(Bandwidth::demandOf).toList();
              long own =
                  ownShare(
                      atlas,
                      site,
                      limit,
                      demands.stream()
                          .reduce(0L, (sum, each) -> Math.min(Allowance.ALL, sum + each)));
              leading.forEach(
                  link ->
                      shares.put(link, Math.max(1, FairShare.of(own, demandOf(link), demands))));
            });
    for (Link link : links) {
      link.allowance.setRate(
          BandwidthLimits.tighter(link.agreedLimit(), shares.getOrDefault(link, 0L)),
          clock.monotonicMs());
    }
  }

  private long ownShare(Atlas atlas, String site, long limit, long demand) {
    Vitals vitals = members.vitals();
    vitals.publishRoughly(Vitals.Fact.SENDING, site.hashCode(), demand);
    String home = atlas.profileOf(members.incarnation()).site();
    List<Long> demands = new ArrayList<>(List.of(demand));
    for (Member member : atlas.members()) {
      long theirs = vitals.of(member.incarnation(), Vitals.Fact.SENDING, site.hashCode());
      if (theirs >= 0
          && member.incarnation() != members.incarnation()
          && atlas.profileOf(member.incarnation()).site().equals(home)
          && !vitals.isSuspected(member.incarnation())) {
        demands.add(theirs);
      }
    }
    return FairShare.of(limit, demand, demands);
  }

  private static long demandOf(Link link) {
    long demand =
        link.isBacklogged ? Allowance.ALL : (long) (HEADROOM * link.usedBytesPerSecond) + 1;
    return BandwidthLimits.tighter(demand, link.agreedLimit());
  }
}
