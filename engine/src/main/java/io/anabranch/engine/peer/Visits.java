package io.anabranch.engine.peer;

import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Overlay;
import io.anabranch.engine.network.PartnerPolicy;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Begins the periodic exchanges over links that are not live, after some time or some writes. */
final class Visits {
  private static final double UNMEASURED_MS = 50;

  private final Members members;
  private final DataFolder folder;
  private final Host host;
  private final Traffic traffic;
  private final Consumer<Link> pull;
  private final Map<Long, Long> levelAtMs = new HashMap<>();
  private final long startedAtMs;
  private long lastAtMs;
  private double stretch = 1;
  private long writesBefore;

  /** {@code pull} has this node take what a peer has. */
  Visits(Members members, DataFolder folder, Host host, Traffic traffic, Consumer<Link> pull) {
    this.members = members;
    this.folder = folder;
    this.host = host;
    this.traffic = traffic;
    this.pull = pull;
    this.startedAtMs = host.clock().monotonicMs();
    this.lastAtMs = startedAtMs;
  }

  /** The other overlays reach everyone, and pull at a gap. */
  void tick(List<Link> links) {
    NetworkSettings network = members.network();
    if (network.overlay() != Overlay.LINKS) {
      return;
    }
    long nowMs = host.clock().monotonicMs();
    long writes = ownWrites();
    writesBefore = Math.min(writesBefore, writes);
    if (nowMs - lastAtMs < stretch * network.syncMs()
        && (network.syncWrites() == 0 || writes - writesBefore < network.syncWrites())) {
      return;
    }
    Link partner = choose(links, nowMs);
    if (partner != null) {
      // Uneven pauses keep members that started together from falling into step.
      stretch = host.random().nextDouble(0.75, 1.25);
      lastAtMs = nowMs;
      writesBefore = writes;
      traffic.visits++;
      partner.owesVisit = true;
      members.reporter().hurry();
      pull.accept(partner);
    }
  }

  private @Nullable Link choose(List<Link> links, long nowMs) {
    List<Member> all = members.roster().members();
    Map<Long, Link> able = new HashMap<>();
    for (Link link : links) {
      if (!link.isNamed() && !link.isPaused() && link.isResponsive() && sharesShard(link)) {
        able.put(link.incarnation(), link);
      }
    }
    levelAtMs.keySet().removeIf(incarnation -> !members.roster().contains(incarnation));
    List<PartnerPolicy.Partner> partners = new ArrayList<>();
    int own = -1;
    for (int place = 0; place < all.size() && !able.isEmpty(); place++) {
      long incarnation = all.get(place).incarnation();
      Link link = able.get(incarnation);
      own = incarnation == members.incarnation() ? place : own;
      if (link != null) {
        if (isLevelWith(link)) {
          levelAtMs.put(incarnation, nowMs);
        }
        partners.add(
            new PartnerPolicy.Partner(
                place,
                link.roundTripMs < 0 ? UNMEASURED_MS : link.roundTripMs,
                nowMs - levelAtMs.getOrDefault(incarnation, startedAtMs)));
      }
    }
    if (own < 0 || partners.isEmpty()) {
      return null;
    }
    long round = host.clock().wallMs() / members.network().syncMs();
    int place =
        members
            .network()
            .partners()
            .choose(new PartnerPolicy.Choice(own, all.size(), round, partners), host.random())
            .place();
    // A partner that answers and never delivers must not stay the oldest for good.
    levelAtMs.put(all.get(place).incarnation(), nowMs + 1);
    return able.get(all.get(place).incarnation());
  }

  private boolean sharesShard(Link link) {
    Report report = link.report;
    return report != null
        && folder.dataShards().stream().anyMatch(shard -> isShared(shard, report));
  }

  private boolean isLevelWith(Link link) {
    Report report = Objects.requireNonNull(link.report);
    return folder.dataShards().stream()
        .allMatch(
            shard ->
                !isShared(shard, report)
                    || shard.replica().clock().equals(report.shard(shard.id()).applied()));
  }

  private boolean isShared(Shard shard, Report report) {
    return report.holds(shard.id())
        && (shard.id() != Shard.DATA || members.roster().atlas().usesPlainShard());
  }

  private long ownWrites() {
    return folder.dataShards().stream()
        .mapToLong(shard -> shard.replica().clock().get(shard.replica().origin()))
        .sum();
  }
}
