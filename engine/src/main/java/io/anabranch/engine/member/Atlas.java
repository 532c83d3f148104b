package io.anabranch.engine.member;

import io.anabranch.engine.scope.Guest;
import io.anabranch.engine.scope.Placement;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Rule;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.scope.Ship;
import io.anabranch.engine.storage.Hold;
import io.anabranch.engine.storage.Shard;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The scopes, who is to hold each shard and who does, at one state of the system shard. */
public final class Atlas {
  /**
   * The owners that hashing gives, as far as worked out. They outlast changes that concern only
   * holdings and guests.
   */
  private record Plan(
      List<Scope> active,
      Map<String, Placement.Candidate> candidates,
      Map<Integer, List<String>> homes,
      Map<String, List<Integer>> owned) {}

  private final List<Member> members;
  private final Map<Long, Holdings> holdings;
  private final Scopes scopes;
  private final Plan plan;
  private final Map<Integer, List<Guest>> guests;
  private final Map<Integer, List<String>> withGuests = new HashMap<>();
  private final Map<String, List<Integer>> owned = new HashMap<>();
  private final Map<Long, Set<Long>> fellows = new HashMap<>();
  private final Map<Integer, List<Member>> holders = new HashMap<>();

  Atlas(
      List<Member> members,
      Map<Long, Holdings> holdings,
      Scopes scopes,
      List<Guest> guests,
      @Nullable Atlas earlier) {
    this.guests =
        guests.stream()
            .collect(Collectors.groupingBy(Guest::shard, TreeMap::new, Collectors.toList()));
    this.members = members;
    this.holdings = holdings;
    this.scopes = scopes;
    Map<String, Placement.Candidate> candidates = new HashMap<>();
    for (Member member : members) {
      Holdings held = holdings.get(member.incarnation());
      if (held != null && !held.leaving()) {
        candidates.putIfAbsent(
            member.name(), new Placement.Candidate(member.name(), held.profile()));
      }
      for (int shard : held == null ? Set.of(Shard.DATA) : held.shards().keySet()) {
        holders.computeIfAbsent(shard, none -> new ArrayList<>()).add(member);
      }
    }
    holders.put(Shard.SYSTEM, members);
    List<Scope> placed =
        scopes.all().stream()
            .filter(scope -> scope.number() != 0 && scopes.stateOf(scope) != Scopes.State.DROPPED)
            .toList();
    Plan fresh = new Plan(placed, candidates, new HashMap<>(), new HashMap<>());
    this.plan =
        earlier != null
                && earlier.plan.active.equals(fresh.active)
                && earlier.plan.candidates.equals(fresh.candidates)
            ? earlier.plan
            : fresh;
  }

  public List<Member> members() {
    return members;
  }

  public Scopes scopes() {
    return scopes;
  }

  /** Whether the default scope is the one shard that all members but caches hold. */
  public boolean usesPlainShard() {
    return scopes.defaultScope().number() == 0;
  }

  /**
   * Whether clients' keys can be in a data shard: the plain one is idle once the default scope is
   * cut.
   */
  public boolean isInUse(int shard) {
    return shard > Shard.DATA || (shard == Shard.DATA && usesPlainShard());
  }

  /** The members that are to hold a shard, best first; none if it is to stay where it is. */
  public List<String> owners(int shard) {
    return guests.containsKey(shard)
        ? withGuests.computeIfAbsent(shard, unknown -> ownersWith(shard, guestsOf(shard)))
        : homes(shard);
  }

  /** The owners that there would be with these guests, which are sorted by name. */
  public List<String> ownersWith(int shard, List<Guest> invited) {
    Scope scope = scopes.ofShard(shard);
    List<String> homes = homes(shard);
    return scope == null || homes.isEmpty() || !scope.rule().followsDemand()
        ? homes
        : Placement.withGuests(
            homes, invited, scope.rule(), name -> hostingProfile(name, scope.rule()));
  }

  public List<Guest> guestsOf(int shard) {
    return guests.getOrDefault(shard, List.of());
  }

  /** Those of all shards, also where they no longer count. */
  public List<Guest> guests() {
    return guests.values().stream().flatMap(List::stream).toList();
  }

  /** Those that are owners. */
  public Stream<Guest> standingGuests() {
    return guests().stream().filter(guest -> owners(guest.shard()).contains(guest.name()));
  }

  public boolean mayHost(String name, Rule rule) {
    return hostingProfile(name, rule) != null;
  }

  private @Nullable Profile hostingProfile(String name, Rule rule) {
    Placement.Candidate candidate = plan.candidates.get(name);
    Profile profile = candidate == null ? null : candidate.profile();
    return profile != null && profile.role() == Profile.Role.FULL && rule.allows(profile)
        ? profile
        : null;
  }

  public Ship shipOf(int shard) {
    Scope scope = shard > Shard.DATA ? scopes.ofShard(shard) : null;
    return scope == null ? Ship.LIVE : scope.rule().ship();
  }

  /** The owners that hashing gives. */
  public List<String> homes(int shard) {
    Scope scope = scopes.ofShard(shard);
    if (scope == null || scopes.stateOf(scope) == Scopes.State.DROPPED) {
      return List.of();
    }
    return plan.homes.computeIfAbsent(shard, unknown -> ownersUnder(scope.rule(), shard));
  }

  /** The shards, of scopes that were created, that a member is to hold. */
  public List<Integer> ownedBy(String name) {
    return guests.isEmpty()
        ? homedAt(name)
        : owned.computeIfAbsent(
            name,
            unknown ->
                Stream.concat(homedAt(name).stream(), guests.keySet().stream())
                    .distinct()
                    .filter(shard -> owners(shard).contains(name))
                    .toList());
  }

  private List<Integer> homedAt(String name) {
    return plan.owned.computeIfAbsent(
        name,
        unknown ->
            plan.active.stream()
                .flatMapToInt(Scope::shardIds)
                .filter(shard -> homes(shard).contains(name))
                .boxed()
                .toList());
  }

  /** Those who would own a shard under a rule. */
  public List<String> ownersUnder(Rule rule, int shard) {
    return Placement.owners(shard, rule, plan.candidates.values());
  }

  /** The runs that hold a shard, or are loading it. */
  public List<Member> holders(int shard) {
    return holders.getOrDefault(shard, List.of());
  }

  public List<Member> completeHolders(int shard) {
    return holders(shard).stream()
        .filter(
            member -> {
              Hold hold = holdOf(member.incarnation(), shard);
              return hold != null && hold.isComplete();
            })
        .toList();
  }

  /** Whether the shard's complete holders are not just its owners. */
  public boolean isMoving(int shard) {
    List<String> owners = shard == Shard.DATA ? List.of() : owners(shard);
    return !owners.isEmpty()
        && !completeHolders(shard).stream()
            .map(Member::name)
            .collect(Collectors.toSet())
            .equals(Set.copyOf(owners));
  }

  public @Nullable Hold holdOf(long incarnation, int shard) {
    Holdings held = holdings.get(incarnation);
    return held == null ? null : held.shards().get(shard);
  }

  public boolean isLeaving(long incarnation) {
    Holdings held = holdings.get(incarnation);
    return held != null && held.leaving();
  }

  /** 0 if it has none. */
  public long voterOf(long incarnation) {
    Holdings held = holdings.get(incarnation);
    return held == null ? 0 : held.voter();
  }

  public Profile profileOf(long incarnation) {
    Holdings held = holdings.get(incarnation);
    return held == null ? Profile.PLAIN : held.profile();
  }

  public Set<Integer> shardsOf(long incarnation) {
    Holdings held = holdings.get(incarnation);
    return held == null ? Set.of() : held.shards().keySet();
  }

  /** The runs that hold a created scope's shard together with this one. */
  Set<Long> fellowsOf(long incarnation) {
    return fellows.computeIfAbsent(
        incarnation,
        unknown ->
            shardsOf(incarnation).stream()
                .filter(shard -> shard > Shard.DATA)
                .flatMap(shard -> holders(shard).stream())
                .map(Member::incarnation)
                .collect(Collectors.toCollection(LinkedHashSet::new)));
  }

  /** Whether a member is to be sent a shard's data: it is to hold it, or does. */
  public boolean concerns(String name, int shard) {
    return owners(shard).contains(name)
        || holders(shard).stream().anyMatch(member -> member.name().equals(name));
  }
}
