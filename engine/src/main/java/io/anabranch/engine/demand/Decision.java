package io.anabranch.engine.demand;

import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Members;
import io.anabranch.engine.member.Vitals;
import io.anabranch.engine.scope.Guest;
import io.anabranch.engine.scope.Rule;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What one holder does about one shard, from the requests of one interval. */
final class Decision {
  /**
   * A copy is cold below the replication threshold over this; the paper shows that it must be over
   * 4.
   */
  private static final double COLD_DIVISOR = 6;

  private static final double MIGRATION_SHARE = 0.6;
  private static final double REPLICATION_SHARE = 1.0 / 6;

  /** A copy serves a member better if it shortens the way to this part of it. */
  private static final double CLOSER = 0.75;

  private static final int GUEST_COLD_ROUNDS = 3;

  /**
   * Longer, so that where all copies are cold the guests go, and nothing has to be loaded again.
   */
  private static final int HOME_COLD_ROUNDS = 6;

  /**
   * The requests a second that a copy at a member would take over, and the waiting that it would
   * save.
   */
  private record Gain(Member member, double rate, double savedMs) {}

  private final Members members;
  private final Vitals vitals;
  private final Atlas atlas;
  private final Loads loads;
  private final int shard;
  private final Rule rule;
  private final Map<Member, Double> rates;
  private final double total;
  private final double movableRate;
  private final double threshold;
  private final List<String> owners;
  private final @Nullable Guest own;

  Decision(Members members, Loads loads, int shard, Map<Member, Double> rates, double movableRate) {
    this.movableRate = movableRate;
    this.members = members;
    this.vitals = members.vitals();
    this.atlas = members.roster().atlas();
    this.loads = loads;
    this.shard = shard;
    this.rule = Objects.requireNonNull(atlas.scopes().ofShard(shard)).rule();
    this.rates = rates;
    this.total = rates.values().stream().mapToDouble(Double::doubleValue).sum();
    this.threshold = (double) members.network().demandRate();
    this.owners = atlas.owners(shard);
    this.own =
        atlas.guestsOf(shard).stream()
            .filter(
                guest ->
                    guest.name().equals(members.self().name())
                        && !atlas.homes(shard).contains(guest.name()))
            .findAny()
            .orElse(null);
  }

  /**
   * What another copy would get a share of: {@link Spreading} moves only reads that are forwarded.
   */
  double sheddableRate() {
    return rule.ship().isLive() ? movableRate : 0;
  }

  private double forwardedRate() {
    return rates.entrySet().stream()
        .filter(each -> each.getKey().incarnation() != members.incarnation())
        .mapToDouble(Map.Entry::getValue)
        .sum();
  }

  boolean isCold() {
    return total < threshold / COLD_DIVISOR;
  }

  /** Gives up a cold copy if enough others stay; returns what it did, or null. */
  @Nullable Move drop(int coldRounds) {
    if (own != null && coldRounds >= GUEST_COLD_ROUNDS) {
      members.roster().changeGuests(own, null);
      return Move.DROP;
    }
    for (Guest guest :
        own == null && coldRounds >= HOME_COLD_ROUNDS ? atlas.guestsOf(shard) : List.<Guest>of()) {
      Guest relieving = new Guest(shard, guest.name(), members.self().name());
      if (guest.relieves().isEmpty() && isWarm(guest) && relieves(relieving)) {
        members.roster().changeGuests(null, relieving);
        return Move.DROP;
      }
    }
    return null;
  }

  /** Puts a copy nearer to those who ask; returns what it did, or null. */
  @Nullable Move follow() {
    // Half the threshold is three times what keeps a copy, so a steady demand moves nothing twice.
    double least = Math.max(threshold / 2, total * REPLICATION_SHARE);
    if (forwardedRate() <= least) {
      return null;
    }
    Map<Member, Long> distances = new LinkedHashMap<>();
    rates.keySet().forEach(asker -> distances.put(asker, distanceToCopy(asker)));
    Gain best =
        candidates()
            .map(member -> gainAt(member, distances))
            .filter(gain -> gain.rate > least)
            .max(
                Comparator.comparingDouble(Gain::savedMs)
                    .thenComparingDouble(gain -> rates.getOrDefault(gain.member, 0.0))
                    .thenComparingDouble(gain -> -loads.of(gain.member)))
            .orElse(null);
    if (best == null) {
      return null;
    }
    boolean isLeftCold =
        best.rate > total * MIGRATION_SHARE && total - best.rate < threshold / COLD_DIVISOR;
    if (isLeftCold && migrate(best.member)) {
      return Move.MIGRATE;
    }
    return total > threshold ? replicate(best.member, best.rate) : null;
  }

  /**
   * Sheds load to the nearest member with room, wherever the requests are from; returns what it
   * did, or null.
   */
  @Nullable Move offload() {
    Member target =
        candidates()
            .min(
                Comparator.comparingLong(
                        (Member member) ->
                            known(vitals.distanceMs(members.self().member(), member)))
                    .thenComparingDouble(loads::of))
            .orElse(null);
    if (target == null || sheddableRate() <= threshold / 2) {
      return null;
    }
    // Moving a busy shard away would undo what brought it here.
    return total <= threshold && migrate(target)
        ? Move.MIGRATE
        : total > threshold ? replicate(target, sheddableRate()) : null;
  }

  private Move replicate(Member target, double rate) {
    members.roster().changeGuests(null, new Guest(shard, target.name(), ""));
    loads.promise(target, rate);
    return Move.REPLICATE;
  }

  private boolean migrate(Member target) {
    Guest next =
        new Guest(shard, target.name(), own == null ? members.self().name() : own.relieves());
    if (!loads.canTakeOver(target, total) || (own == null && !relieves(next))) {
      return false;
    }
    members.roster().changeGuests(own, next);
    loads.promise(target, total);
    return true;
  }

  /** Whether this node would be no owner with that guest. */
  private boolean relieves(Guest next) {
    List<Guest> guests = new ArrayList<>(atlas.guestsOf(shard));
    guests.removeIf(guest -> guest.name().equals(next.name()));
    guests.add(next);
    guests.sort(Comparator.comparing(Guest::name));
    return !atlas.ownersWith(shard, guests).contains(members.self().name());
  }

  private boolean isWarm(Guest guest) {
    return members.roster().named(guest.name()).stream()
        .anyMatch(
            run ->
                !vitals.isSuspected(run.incarnation())
                    && vitals.of(run.incarnation(), Vitals.Fact.REQUESTS, shard) > threshold / 2);
  }

  private Stream<Member> candidates() {
    return atlas.members().stream()
        .filter(
            member ->
                !owners.contains(member.name())
                    && atlas.mayHost(member.name(), rule)
                    && !vitals.isSuspected(member.incarnation())
                    && loads.canTakeCopy(member));
  }

  private Gain gainAt(Member candidate, Map<Member, Long> distances) {
    double rate = 0;
    double savedMs = 0;
    for (Map.Entry<Member, Long> asker : distances.entrySet()) {
      long nowMs = asker.getValue();
      long thenMs = known(vitals.distanceMs(asker.getKey(), candidate));
      if (nowMs != Integer.MAX_VALUE && thenMs < CLOSER * nowMs) {
        double asked = Objects.requireNonNull(rates.get(asker.getKey()));
        rate += asked;
        savedMs += asked * (nowMs - thenMs);
      }
    }
    return new Gain(candidate, rate, savedMs);
  }

  private long distanceToCopy(Member asker) {
    return atlas.completeHolders(shard).stream()
        .filter(holder -> !vitals.isSuspected(holder.incarnation()))
        .mapToLong(holder -> known(vitals.distanceMs(asker, holder)))
        .min()
        .orElse(Integer.MAX_VALUE);
  }

  /** A distance that nobody has measured counts as very far. */
  private static long known(long distanceMs) {
    return distanceMs == Vitals.UNKNOWN ? Integer.MAX_VALUE : distanceMs;
  }
}
