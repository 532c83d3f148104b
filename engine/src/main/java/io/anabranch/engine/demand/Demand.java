package io.anabranch.engine.demand;

import io.anabranch.engine.host.Clock;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.member.Vitals;
import io.anabranch.engine.scope.Guest;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Counts the requests to the shards here that follow demand, and now and then decides about each.
 */
public final class Demand {
  private static final long MEASURE_EVERY_MS = 1000;

  /** Other holders' loads are a few seconds old, and each move copies a shard. */
  private static final int MOVES_PER_ROUND = 16;

  private final Members members;
  private final DataFolder folder;
  private final Clock clock;
  private final Map<Integer, Requests> byShard = new TreeMap<>();
  private final Map<Move, Long> moves = new EnumMap<>(Move.class);
  private LongSupplier commands = () -> 0;
  private long commandsBefore;
  private long measuredAtMs;
  private long decidedAtMs;
  private boolean isOffloading;

  public Demand(Members members, DataFolder folder, Clock clock) {
    this.members = members;
    this.folder = folder;
    this.clock = clock;
    this.measuredAtMs = clock.monotonicMs();
    this.decidedAtMs = measuredAtMs;
  }

  /** Says what counts the commands that this node has run, which are its load. */
  public void measureLoadBy(LongSupplier count) {
    commands = count;
  }

  /** {@code asker} is the incarnation that forwarded it, or 0 for a client of this node. */
  public void count(int shard, long asker, boolean isRead) {
    Requests requests = byShard.isEmpty() ? null : byShard.get(shard);
    if (requests != null) {
      requests.count(asker == 0 ? members.incarnation() : asker, isRead && asker != 0);
    }
  }

  /** How often this node has decided so. */
  public long made(Move move) {
    return moves.getOrDefault(move, 0L);
  }

  /** Call it only when all is committed; it may write to the system shard. */
  public void tick() {
    long nowMs = clock.monotonicMs();
    if (nowMs - measuredAtMs >= Math.min(MEASURE_EVERY_MS, members.network().demandMs())) {
      measure(nowMs);
    }
    if (nowMs - decidedAtMs >= members.network().demandMs()) {
      decidedAtMs = nowMs;
      if (members.self().status() == Self.Status.MEMBER && folder.health().refusal() == null) {
        dismissGuests();
        decide(nowMs);
      }
    }
  }

  private void measure(long nowMs) {
    Vitals vitals = members.vitals();
    long elapsedMs = nowMs - measuredAtMs;
    long count = commands.getAsLong();
    vitals.publishRoughly(
        Vitals.Fact.LOAD, 0, Math.max(0, count - commandsBefore) * 1000 / elapsedMs);
    commandsBefore = count;
    measuredAtMs = nowMs;
    byShard.forEach(
        (shard, requests) ->
            vitals.publishRoughly(
                Vitals.Fact.REQUESTS, shard, requests.takeRecent() * 1000 / elapsedMs));
    byShard.keySet().removeIf(shard -> !follows(folder.shelf().find(shard)));
    folder.dataShards().stream()
        .filter(this::follows)
        .forEach(shard -> byShard.computeIfAbsent(shard.id(), none -> new Requests(nowMs)));
  }

  private boolean follows(@Nullable Shard shard) {
    Scope scope =
        shard == null || !shard.hold().isComplete()
            ? null
            : members.roster().atlas().scopes().ofShard(shard.id());
    return scope != null && scope.rule().followsDemand();
  }

  private void decide(long nowMs) {
    Atlas atlas = members.roster().atlas();
    Loads loads = new Loads(members);
    List<Decision> undecided = new ArrayList<>();
    int made = 0;
    for (Map.Entry<Integer, Requests> each : byShard.entrySet()) {
      int shard = each.getKey();
      Requests requests = each.getValue();
      boolean isWhole = requests.ageMs(nowMs) >= members.network().demandMs() / 2;
      double movableRate = requests.movableRate(nowMs);
      Map<Member, Double> rates = requests.takeRates(atlas.members(), nowMs);
      if (!isWhole || !follows(folder.shelf().find(shard)) || !isAtRest(atlas, shard)) {
        continue;
      }
      Decision decision = new Decision(members, loads, shard, rates, movableRate);
      requests.coldRounds = decision.isCold() ? requests.coldRounds + 1 : 0;
      if (made < MOVES_PER_ROUND
          && note(decision.isCold() ? decision.drop(requests.coldRounds) : decision.follow())) {
        made++;
      } else {
        undecided.add(decision);
      }
    }
    double load = loads.of(members.self().member());
    long high = members.network().demandLoad();
    isOffloading = load > (isOffloading ? Loads.LOW * high : high);
    if (isOffloading && made == 0) {
      offload(undecided, load - Loads.LOW * high);
    }
  }

  private void offload(List<Decision> decisions, double excess) {
    decisions.sort(Comparator.comparingDouble(decision -> -decision.sheddableRate()));
    double left = excess;
    for (int i = 0; i < Math.min(MOVES_PER_ROUND, decisions.size()) && left > 0; i++) {
      left -= note(decisions.get(i).offload()) ? decisions.get(i).sheddableRate() : 0;
    }
  }

  /** Counts taken while a copy is on its way say nothing of what will be. */
  private boolean isAtRest(Atlas atlas, int shard) {
    List<String> owners = atlas.owners(shard);
    return owners.contains(members.self().name())
        && atlas.completeHolders(shard).stream().map(Member::name).toList().containsAll(owners);
  }

  private boolean note(@Nullable Move move) {
    if (move != null) {
      moves.merge(move, 1L, Long::sum);
    }
    return move != null;
  }

  /**
   * Removes the rows that no longer count, and those of guests that fell silent before they had a
   * copy.
   */
  private void dismissGuests() {
    Atlas atlas = members.roster().atlas();
    String name = members.self().name();
    for (Guest guest : atlas.guests()) {
      List<Member> runs = members.roster().named(guest.name());
      List<String> homes = atlas.homes(guest.shard());
      boolean isVoid =
          !atlas.owners(guest.shard()).contains(guest.name()) || homes.contains(guest.name());
      boolean neverCame =
          byShard.containsKey(guest.shard())
              && runs.stream()
                  .allMatch(
                      run ->
                          members.vitals().isSuspected(run.incarnation())
                              && !atlas.completeHolders(guest.shard()).contains(run));
      if (neverCame
          || (isVoid
              && name.equals(runs.isEmpty() ? atlas.members().get(0).name() : guest.name()))) {
        members.roster().changeGuests(guest, null);
      }
    }
  }
}
