package io.anabranch.engine.member;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.host.Clock;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Measures how far apart this node and each other member are, over the shards that both hold. */
public final class Lags {
  /** Over the shards that ship their writes live: a member's lag, and how far each side has got. */
  public record Backlog(long ms, long ownDots, long theirDots) {}

  private final Members members;
  private final DataFolder folder;
  private final Clock clock;
  private final Map<Shard, ClockHistory> histories = new HashMap<>();

  public Lags(Members members, DataFolder folder, Clock clock) {
    this.members = members;
    this.folder = folder;
    this.clock = clock;
  }

  public void tick() {
    histories.keySet().removeIf(Shard::isDropped);
    for (Shard shard : folder.dataShards()) {
      histories
          .computeIfAbsent(shard, none -> new ClockHistory())
          .note(clock.monotonicMs(), shard.replica().clock(), () -> appliedByOthers(shard));
    }
  }

  /** The dots here that the member has not got on disk; -1 if it has not reported. */
  public long unacknowledged(Member member) {
    Heard heard = members.acknowledgements().from(member.incarnation());
    if (heard == null && !isSelf(member)) {
      return -1;
    }
    return sharedWith(member)
        .mapToLong(
            shard ->
                Lag.dotsLacking(
                    heard == null ? shard.durable() : heard.latest().shard(shard.id()).durable(),
                    shard.replica().clock()))
        .sum();
  }

  /** By the member's last report; {@code ownLinks} are this node's. */
  public Lag of(Member member, Map<Long, Boolean> ownLinks) {
    if (isSelf(member)) {
      return new Lag(0, 0, 0, 0, namesOf(ownLinks));
    }
    Heard heard = members.acknowledgements().from(member.incarnation());
    Report fresh = members.acknowledgements().freshFrom(member.incarnation());
    long nowMs = clock.monotonicMs();
    return new Lag(
        sharedWith(member)
            .mapToLong(shard -> Lag.dotsLacking(appliedBy(member, shard), shard.replica().clock()))
            .sum(),
        lagMs(member, sharedWith(member)),
        sharedWith(member)
            .mapToLong(shard -> Lag.dotsLacking(shard.replica().clock(), appliedBy(member, shard)))
            .sum(),
        heard == null ? -1 : heard.ageMs(nowMs),
        fresh == null ? List.of() : namesOf(fresh.links()));
  }

  /** Null if the two have no such shard in common. */
  public @Nullable Backlog backlogOf(Member member) {
    Atlas atlas = members.roster().atlas();
    List<Shard> live =
        sharedWith(member)
            .filter(
                shard ->
                    atlas.shipOf(shard.id()).isLive()
                        && atlas.holdOf(member.incarnation(), shard.id()) == Hold.HELD
                        && atlas.isInUse(shard.id()))
            .toList();
    if (live.isEmpty() || isSelf(member)) {
      return null;
    }
    VersionVector none = new VersionVector();
    long own =
        live.stream().mapToLong(shard -> Lag.dotsLacking(none, shard.replica().clock())).sum();
    long lacking =
        live.stream()
            .mapToLong(shard -> Lag.dotsLacking(appliedBy(member, shard), shard.replica().clock()))
            .sum();
    return new Backlog(lagMs(member, live.stream()), own, own - lacking);
  }

  private long lagMs(Member member, Stream<Shard> shards) {
    return shards
        .mapToLong(
            shard ->
                histories
                    .getOrDefault(shard, new ClockHistory())
                    .lagMs(clock.monotonicMs(), appliedBy(member, shard)))
        .max()
        .orElse(0);
  }

  private boolean isSelf(Member member) {
    return member.incarnation() == members.incarnation();
  }

  private Stream<Shard> sharedWith(Member member) {
    Atlas atlas = members.roster().atlas();
    return folder.dataShards().stream()
        .filter(shard -> isSelf(member) || atlas.holders(shard.id()).contains(member));
  }

  private VersionVector appliedBy(Member member, Shard shard) {
    Heard heard = members.acknowledgements().from(member.incarnation());
    return heard == null ? new VersionVector() : heard.latest().shard(shard.id()).applied();
  }

  private List<VersionVector> appliedByOthers(Shard shard) {
    return members.roster().atlas().holders(shard.id()).stream()
        .filter(member -> !isSelf(member))
        .map(member -> appliedBy(member, shard))
        .toList();
  }

  private List<String> namesOf(Map<Long, Boolean> answering) {
    return members.roster().members().stream()
        .filter(member -> answering.getOrDefault(member.incarnation(), false))
        .map(Member::name)
        .toList();
  }
}
