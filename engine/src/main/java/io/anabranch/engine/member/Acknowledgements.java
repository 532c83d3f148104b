package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Address;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.keyspace.Horizon;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The other members' reports, and what follows from all of them together. */
public final class Acknowledgements {
  /** A member whose newest report is older than this is out of touch. */
  private static final long FRESH_MS = 3000;

  private static final long FORGET_STRANGER_AFTER_MS = 10_000;

  private final DataFolder folder;
  private final Roster roster;
  private final Clock clock;
  private final GossipedAcknowledgements gossiped;
  private final long graceMs;
  private final long self;
  private final long startedAtMs;
  private final Map<Long, Heard> heard = new LinkedHashMap<>();

  public Acknowledgements(
      DataFolder folder, Roster roster, Vitals vitals, Clock clock, long graceMs) {
    this.gossiped = new GossipedAcknowledgements(vitals);
    this.folder = folder;
    this.roster = roster;
    this.clock = clock;
    this.graceMs = graceMs;
    this.self = folder.shard(Shard.SYSTEM).replica().origin();
    this.startedAtMs = clock.monotonicMs();
  }

  /** Takes a report; returns whether it is news. */
  public boolean hear(Report report, long ageMs) {
    if (report.incarnation() == self) {
      return false;
    }
    long madeAtMs = clock.monotonicMs() - ageMs;
    Heard known = heard.putIfAbsent(report.incarnation(), new Heard(report, madeAtMs, false));
    return known == null || known.update(report, madeAtMs);
  }

  /** Takes a report from a file, which says nothing of whether its member is in touch. */
  public void hearCarried(Report report) {
    if (report.incarnation() != self) {
      heard
          .computeIfAbsent(report.incarnation(), unknown -> new Heard(report, startedAtMs, true))
          .updateCarried(report);
    }
  }

  /** How old a peer is to take a report for. */
  public long ageToPassOn(Heard each) {
    return Math.max(each.ageMs(clock.monotonicMs()), each.isCarried() ? FRESH_MS : 0);
  }

  /** Whether the run has reported over some link just now. */
  public boolean isInTouch(long incarnation) {
    return freshFrom(incarnation) != null;
  }

  /** The run's latest report, if it is in touch. */
  public @Nullable Report freshFrom(long incarnation) {
    Heard each = heard.get(incarnation);
    return each != null && ageToPassOn(each) < FRESH_MS ? each.latest() : null;
  }

  /** This node has dropped a shard. */
  public void forget(int shard) {
    heard.values().forEach(each -> each.forget(shard));
  }

  /** What every run of this name has acknowledged of a shard, as far as this node has heard. */
  public VersionVector heldBy(String name, int shard) {
    return roster.named(name).stream()
        .map(member -> heldBy(member, shard))
        .reduce(VersionVector::meet)
        .orElseGet(VersionVector::new);
  }

  /** All that any member has of a shard, this one included; null unless each has reported. */
  public @Nullable VersionVector heldByAny(int shard) {
    VersionVector held = folder.shard(shard).replica().clock().copy();
    for (Member member : roster.atlas().holders(shard)) {
      Heard each = heard.get(member.incarnation());
      if (each != null) {
        held.join(each.latest().shard(shard).applied());
      } else if (member.incarnation() != self) {
        return null;
      }
    }
    return held;
  }

  public boolean isHeldByAll(int shard, VersionVector dots) {
    return roster.atlas().holders(shard).stream()
        .allMatch(
            member ->
                member.incarnation() == self
                    || heldBy(member, shard).covers(dots)
                    || (shard == Shard.SYSTEM && gossiped.covers(member.incarnation(), dots)));
  }

  /** Has gossip say what this node has of the system shard. */
  public void gossip() {
    gossiped.publish(folder.shard(Shard.SYSTEM).durable());
  }

  public Set<Long> runs() {
    return heard.keySet();
  }

  public Collection<Heard> all() {
    return heard.values();
  }

  public @Nullable Heard from(long incarnation) {
    return heard.get(incarnation);
  }

  /** Whether the run is out of touch, and has had the time to report since this node started. */
  public boolean isSilent(long incarnation) {
    return silentMs(heard.get(incarnation), clock.monotonicMs()) >= FRESH_MS;
  }

  /** What a run's wall clock says by now, as far as its reports tell. */
  public OptionalLong undelayedClockOf(long incarnation) {
    Heard each = heard.get(incarnation);
    return each == null || each.isCarried()
        ? OptionalLong.empty()
        : OptionalLong.of(each.undelayedClockMs(clock.monotonicMs()));
  }

  /** The same by its latest report alone, so that a clock which was set back counts at once. */
  private OptionalLong clockOf(long incarnation) {
    Heard each = heard.get(incarnation);
    return each == null || each.isCarried()
        ? OptionalLong.empty()
        : OptionalLong.of(each.latest().timeMs() + each.ageMs(clock.monotonicMs()));
  }

  /** Drops the reports of runs that have ended. */
  public void forgetEnded() {
    long nowMs = clock.monotonicMs();
    heard
        .values()
        .removeIf(
            each ->
                each.ageMs(nowMs) > FORGET_STRANGER_AFTER_MS
                    && !roster.contains(each.latest().incarnation()));
  }

  /** How many other members that are in touch have these dots on disk. */
  public int holders(int shard, VersionVector dots) {
    // A run that has just ended shares its disk with the next, and its name or its address too.
    Set<String> names = new HashSet<>();
    Set<Address> addresses = new HashSet<>();
    for (Member member : roster.atlas().holders(shard)) {
      Report report = freshFrom(member.incarnation());
      if (report != null && report.holds(shard) && report.shard(shard).durable().covers(dots)) {
        names.add(member.name());
        addresses.add(member.address());
      }
    }
    return Math.min(names.size(), addresses.size());
  }

  /** The origins that other members write under, as far as they have reported. */
  public Set<Long> liveOrigins(int shard) {
    Set<Long> origins = new HashSet<>();
    for (Heard each : heard.values()) {
      if (each.latest().holds(shard) && roster.contains(each.latest().incarnation())) {
        origins.add(each.latest().shard(shard).origin());
      }
    }
    return origins;
  }

  /**
   * What clean-up may rely on. Call it only when all is committed.
   *
   * @param links the incarnations that this node has a link to
   * @param wallMs the time of the {@link ClusterClock}
   */
  public Horizon horizon(int shard, Set<Long> links, long wallMs) {
    long nowMs = clock.monotonicMs();
    Replica replica = folder.shard(shard).replica();
    VersionVector stable =
        links.stream().allMatch(roster::contains) ? replica.clock() : new VersionVector();

    long timeMs = wallMs;
    long excusedMs = corroborated(wallMs) - graceMs;
    boolean onDuty = true;
    for (Member member : roster.atlas().holders(shard)) {
      if (member.incarnation() == self) {
        continue;
      }
      Heard each = heard.get(member.incarnation());
      Report counted =
          each == null ? null : each.counted(shard, report -> report.isAppliedIn(folder, shard));
      // The grace is measured as a duration, so that a fast clock here does not shorten it.
      boolean excused = silentMs(each, nowMs) >= Math.max(graceMs, FRESH_MS);
      // A member that has since dropped the shard may have handed this one a later deadline.
      boolean isCurrent = counted != null && (shard == Shard.DATA || hasSameView(counted));
      long reportedMs =
          counted != null && isCurrent
              ? counted.timeMs() - excessMs(member, wallMs)
              : Long.MIN_VALUE;
      timeMs = Math.min(timeMs, excused ? excusedMs : reportedMs);
      if (counted != null && hasSameView(counted)) {
        stable = stable.meet(counted.shard(shard).durable());
      } else {
        stable = new VersionVector();
      }
      onDuty &=
          each == null
              || member.incarnation() > self
              || !each.latest().keeps(shard)
              || isSilent(member.incarnation());
    }
    return new Horizon(
        onDuty, timeMs, stable, liveOrigins(shard)::contains, roster.strayOrigins(shard));
  }

  /** This node's time, or less if no other member's clock has got that far: a second opinion. */
  public long corroborated(long wallMs) {
    return Math.min(
        wallMs,
        roster.members().stream()
            .flatMapToLong(member -> clockOf(member.incarnation()).stream())
            .max()
            .orElse(wallMs));
  }

  /** How far a member's clock is too fast. The member may know that, and go by the right time. */
  private long excessMs(Member member, long wallMs) {
    long aheadMs = undelayedClockOf(member.incarnation()).orElse(wallMs) - wallMs;
    return aheadMs > ClusterClock.TOLERANCE_MS ? aheadMs : 0;
  }

  /**
   * Whether the member knew of the same runs as this node, and had links to no others. If all did,
   * no write of an ended run can still be on its way to any of them.
   */
  private boolean hasSameView(Report report) {
    return report.shard(Shard.SYSTEM).applied().covers(folder.shard(Shard.SYSTEM).replica().clock())
        && report.links().keySet().stream().allMatch(roster::contains);
  }

  private VersionVector heldBy(Member member, int shard) {
    Heard each = heard.get(member.incarnation());
    return each == null ? new VersionVector() : each.latest().shard(shard).durable();
  }

  private long silentMs(@Nullable Heard each, long nowMs) {
    return each == null ? nowMs - startedAtMs : each.ageMs(nowMs);
  }
}
