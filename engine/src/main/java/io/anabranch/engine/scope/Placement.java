package io.anabranch.engine.scope;

import io.anabranch.engine.bytes.Bytes;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Chooses a shard's owners by rendezvous hashing, the form of consistent hashing that needs no
 * ring: each member draws a score for each shard, and the highest win. So a member that comes or
 * goes moves only the copies that it gains or had.
 */
public final class Placement {
  /** A member that may be given shards. */
  public record Candidate(String name, Profile profile, long seed) {
    public Candidate(String name, Profile profile) {
      this(name, profile, hash(Bytes.of(name)));
    }
  }

  private Placement() {}

  /** By name, in their order of preference; none if no member that takes writes may hold it. */
  public static List<String> owners(int shard, Rule rule, Collection<Candidate> members) {
    List<Candidate> ranked =
        members.stream()
            .filter(
                each ->
                    rule.allows(each.profile)
                        && (rule.replicas() == 0 || each.profile.role() == Profile.Role.FULL))
            .sorted(
                Comparator.comparing((Candidate each) -> !each.name.equals(rule.primary()))
                    .thenComparingLong(each -> mix(each.seed + shard))
                    .thenComparing(Candidate::name))
            .toList();
    if (ranked.stream().noneMatch(each -> each.profile.role() == Profile.Role.FULL)) {
      return List.of();
    }
    // Each site's first choice comes before any site's second.
    Map<String, Integer> seenAtSite = new HashMap<>();
    List<List<String>> rounds = new ArrayList<>();
    for (Candidate each : ranked) {
      int round = seenAtSite.merge(each.profile.site(), 1, Integer::sum) - 1;
      if (round == rounds.size()) {
        rounds.add(new ArrayList<>());
      }
      rounds.get(round).add(each.name);
    }
    long wanted = rule.replicas() == 0 ? Long.MAX_VALUE : rule.replicas();
    return rule.perSite()
        ? rounds.stream().limit(wanted).flatMap(List::stream).toList()
        : rounds.stream().flatMap(List::stream).limit(wanted).toList();
  }

  /**
   * The owners once demand has had its say. A guest relieves at most one of the {@code homes}, so
   * there are never fewer copies, and only where that leaves them at as many sites.
   *
   * @param guests by name
   * @param hosts gives the profile of a member that may be a guest, or null
   */
  public static List<String> withGuests(
      List<String> homes,
      List<Guest> guests,
      Rule rule,
      Function<String, @Nullable Profile> hosts) {
    List<Guest> valid =
        guests.stream()
            .filter(guest -> hosts.apply(guest.name()) != null && !homes.contains(guest.name()))
            .toList();
    Function<String, String> siteOf =
        name -> Objects.requireNonNullElse(hosts.apply(name), Profile.PLAIN).site();
    List<String> owners = new ArrayList<>(homes);
    for (Guest guest : valid) {
      String site = siteOf.apply(guest.name());
      boolean addsSite = !rule.perSite() && owners.stream().map(siteOf).noneMatch(site::equals);
      if (homes.contains(guest.relieves())
          && (addsSite || site.equals(siteOf.apply(guest.relieves())))) {
        owners.remove(guest.relieves());
      }
      owners.add(guest.name());
    }
    return owners;
  }

  // Every release must compute these two alike, or members would disagree on owners.
  public static long hash(Bytes bytes) {
    long hash = bytes.length();
    for (int i = 0; i < bytes.length(); i++) {
      hash = mix(hash + (bytes.at(i) & 0xFF));
    }
    return hash;
  }

  public static long mix(long value) {
    long mixed = (value + 0x9E3779B97F4A7C15L) * 0xD6E8FEB86659FD93L;
    mixed = (mixed ^ (mixed >>> 32)) * 0xD6E8FEB86659FD93L;
    return mixed ^ (mixed >>> 32);
  }
}
