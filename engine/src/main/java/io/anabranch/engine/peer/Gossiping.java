package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.format.Feature;
import io.anabranch.engine.gossip.Gossip;
import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Vitals;
import io.anabranch.engine.storage.DataFolder;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;

/** Runs the gossip over this node's links, and times its round trips. */
final class Gossiping {
  /** What a frame and {@link Message.Gossip} add to the body at most. */
  private static final int ENVELOPE_BYTES = 64;

  private static final double NEW_WEIGHT = 0.25;

  /** On a limited link, a message may take this part of a second's bytes. */
  private static final int THIN_DIVISOR = 8;

  private final Members members;
  private final DataFolder folder;
  private final Host host;
  private final Traffic traffic;
  private final Throttle throttle;
  private long nextAtMs;

  Gossiping(Members members, DataFolder folder, Host host, Traffic traffic, Throttle throttle) {
    this.members = members;
    this.folder = folder;
    this.host = host;
    this.traffic = traffic;
    this.throttle = throttle;
    this.nextAtMs = host.clock().monotonicMs() + host.random().nextLong(Gossip.ROUND_MS);
  }

  void tick(List<Link> links) {
    long nowMs = host.clock().monotonicMs();
    if (nowMs < nextAtMs) {
      return;
    }
    nextAtMs = nowMs + Gossip.ROUND_MS;
    members.acknowledgements().gossip();
    Gossip gossip = members.vitals().gossip();
    List<Link> able =
        links.stream().filter(link -> link.isResponsive() && link.report != null).toList();
    publishRoundTrips(able);
    if (folder.format().allows(Feature.GOSSIPED_MEMORY)) {
      members
          .vitals()
          .publishMemory(folder.heap().storedBytes(), folder.heap().limits().writableBytes());
    }
    List<Link> unmeasured = able.stream().filter(link -> link.roundTripMs < 0).toList();
    List<Link> choices = unmeasured.isEmpty() ? able : unmeasured;
    if (!choices.isEmpty()) {
      Link partner = choices.get(host.random().nextInt(choices.size()));
      traffic.gossipRounds++;
      send(partner, -1, throttle.offer(), gossip.open(capOn(partner)));
    }
  }

  void receive(Link link, Message.Gossip message) {
    long nowMs = host.clock().monotonicMs();
    if (message.echoMs() >= 0) {
      double sampleMs = (double) Math.floorMod(nowMs - message.echoMs(), Message.Gossip.CYCLE_MS);
      link.roundTripMs =
          link.roundTripMs < 0
              ? sampleMs
              : link.roundTripMs + NEW_WEIGHT * (sampleMs - link.roundTripMs);
    }
    Throttle.Rates rates = throttle.take(message.rates(), message.echoMs() < 0);
    Bytes reply = members.vitals().gossip().receive(message.body(), capOn(link), nowMs);
    if (reply != null) {
      send(link, message.sentAtMs(), rates, reply);
    }
  }

  private void send(Link link, long echoMs, Throttle.Rates rates, Bytes body) {
    // A peer that does not read must not have answers pile up here.
    if (link.unsentBytes() < Link.MAX_UNSENT_NEWS_BYTES) {
      long nowMs = Math.floorMod(host.clock().monotonicMs(), Message.Gossip.CYCLE_MS);
      int bytes = link.send(new Message.Gossip(nowMs, echoMs, rates, body));
      traffic.gossipBytesOut += bytes;
      traffic.largestGossipBytes = Math.max(traffic.largestGossipBytes, bytes);
    }
  }

  private int capOn(Link link) {
    long thin = Math.max(Gossip.MIN_CAP_BYTES, link.allowance.bytesPerSecond() / THIN_DIVISOR);
    int cap = members.network().gossipBytes() - ENVELOPE_BYTES;
    return link.allowance.isLimited() ? (int) Math.min(cap, thin) : cap;
  }

  /** To each place, the shortest. */
  private void publishRoundTrips(List<Link> links) {
    Vitals vitals = members.vitals();
    Map<String, Long> shortest = new TreeMap<>();
    for (Link link : links) {
      if (link.roundTripMs >= 0) {
        shortest.merge(
            vitals.placeOf(Objects.requireNonNull(link.peer)),
            Math.max(1, Math.round(link.roundTripMs)),
            Math::min);
      }
    }
    shortest.forEach(
        (place, ms) -> vitals.publishRoughly(Vitals.Fact.ROUND_TRIP, place.hashCode(), ms));
  }
}
