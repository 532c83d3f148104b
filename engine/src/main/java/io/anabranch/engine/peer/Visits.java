package io.anabranch.engine.peer;

import io.anabranch.engine.host.Host;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Report;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Overlay;
import io.anabranch.engine.network.PartnerPolicy;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Begins the periodic exchanges over links that are not live, after some time or some writes. */
final class Visits {

  private final Members members;
  private final DataFolder folder;
  private final Host host;
  private final Traffic traffic;
  private final Consumer<Link> pull;
  private final Map<Long, Long> visitedAtMs = new HashMap<>();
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
    // Uneven pauses keep members that started together from falling into step.
    stretch = host.random().nextDouble(0.75, 1.25);
    lastAtMs = nowMs;
    writesBefore = writes;
    visitedAtMs.keySet().removeIf(incarnation -> !members.roster().contains(incarnation));
    Map<Long, Link> able = new HashMap<>();
    links.stream()
        .filter(
            link ->
                !link.isNamed() && !link.isPaused() && link.isResponsive() && link.report != null)
        .forEach(link -> able.put(link.incarnation(), link));
    // Each shard needs a partner that holds it; which is served first varies, or some might never
    // choose.
    List<Shard> shards = new ArrayList<>(folder.dataShards());
    Collections.rotate(shards, host.random().nextInt(Math.max(1, shards.size())));
    Set<Integer> served = new HashSet<>();
    for (Shard shard : shards) {
      Link partner = served.contains(shard.id()) ? null : choose(shard, able, nowMs);
      if (partner != null) {
        served.addAll(Objects.requireNonNull(partner.report).shards().keySet());
        visit(partner, nowMs);
      }
    }
  }

  private void visit(Link partner, long nowMs) {
    // A partner that answers and never delivers must not stay the oldest for good.
    visitedAtMs.put(partner.incarnation(), nowMs);
    traffic.visits++;
    if (!isLevelWith(partner)) {
      partner.owesVisit = true;
      members.reporter().hurry();
      pull.accept(partner);
    }
  }

  /** The policy sees the shard's holders as all the members there are. */
  private @Nullable Link choose(Shard shard, Map<Long, Link> able, long nowMs) {
    Atlas atlas = members.roster().atlas();
    List<Long> holders = atlas.holders(shard.id()).stream().map(Member::incarnation).toList();
    List<PartnerPolicy.Partner> partners = new ArrayList<>();
    for (int place = 0; place < holders.size(); place++) {
      Link link = able.get(holders.get(place));
      if (link != null && Objects.requireNonNull(link.report).holds(shard.id())) {
        long ageMs =
            isLevelWith(link)
                ? 0
                : nowMs - visitedAtMs.getOrDefault(link.incarnation(), startedAtMs);
        partners.add(
            new PartnerPolicy.Partner(
                place,
                link.roundTripMs < 0 ? Routes.OTHER_SITE_GUESS_MS : link.roundTripMs,
                ageMs));
      }
    }
    int own = holders.indexOf(members.incarnation());
    if (own < 0 || partners.isEmpty() || !atlas.isInUse(shard.id())) {
      return null;
    }
    NetworkSettings network = members.network();
    PartnerPolicy.Choice choice =
        new PartnerPolicy.Choice(
            own, holders.size(), host.clock().wallMs() / network.syncMs(), partners);
    return able.get(holders.get(network.partners().choose(choice, host.random()).place()));
  }

  private boolean isLevelWith(Link link) {
    Report report = Objects.requireNonNull(link.report);
    return folder.dataShards().stream()
        .allMatch(
            shard ->
                !report.holds(shard.id())
                    || shard.replica().clock().equals(report.shard(shard.id()).applied()));
  }

  private long ownWrites() {
    return folder.dataShards().stream()
        .mapToLong(shard -> shard.replica().clock().get(shard.replica().origin()))
        .sum();
  }
}
