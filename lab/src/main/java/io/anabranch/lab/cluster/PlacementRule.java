package io.anabranch.lab.cluster;

import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Rule;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where the manual says that a scope's shards are. It states how many copies there are at which
 * members and sites, and leaves open which of several equal members the hash picks.
 *
 * @param options the words of {@code AB.SCOPE} that follow each of {@link #DEFAULTS}' names
 */
record PlacementRule(Map<String, String> options) {
  static final Map<String, String> DEFAULTS =
      new TreeMap<>(Map.of("REPLICAS", "all", "TAGS", "*", "PLACEMENT", "hash", "PRIMARY", "*"));

  /** The rule that a node says a scope has, in the operator's words. */
  static PlacementRule of(Rule rule) {
    String copies = rule.replicas() + (rule.perSite() ? " PER-SITE" : "");
    return new PlacementRule(
        Map.of(
            "REPLICAS", rule.replicas() == 0 ? "all" : copies,
            "TAGS", rule.tags().isEmpty() ? "*" : String.join(",", rule.tags()),
            "PLACEMENT", rule.followsDemand() ? "demand" : "hash",
            "PRIMARY", rule.primary().isEmpty() ? "*" : rule.primary()));
  }

  /** Whether a member may have the data of a scope with these words after {@code TAGS}. */
  static boolean allows(String tags, Profile member) {
    return member.role() != Profile.Role.CACHE
        && (tags.equals("*") || Stream.of(tags.split(",", -1)).anyMatch(member.tags()::contains));
  }

  String get(String option) {
    return Objects.requireNonNull(options.get(option));
  }

  /** The members that may be owners; none if the shards are to stay where they are. */
  List<Node> eligible(List<Node> members) {
    List<Node> allowed =
        members.stream()
            .filter(node -> allows(get("TAGS"), node.part.profile()))
            .filter(node -> node.takesWrites() || get("REPLICAS").equals("all"))
            .toList();
    return allowed.stream().anyMatch(Node::takesWrites) ? allowed : List.of();
  }

  /** Null if a shard of a cluster at rest may have these holders; or else what is wrong. */
  @Nullable String flaw(List<Node> members, List<Node> holders) {
    List<Node> eligible = eligible(members);
    if (eligible.isEmpty()) {
      return null;
    }
    if (!eligible.containsAll(holders)) {
      return "a holder is not eligible";
    }
    if (eligible.stream()
        .anyMatch(node -> node.name.equals(get("PRIMARY")) && !holders.contains(node))) {
      return "the primary holds no copy";
    }
    String[] words = get("REPLICAS").split(" ", -1);
    long wanted = words[0].equals("all") ? eligible.size() : Long.parseLong(words[0]);
    Map<String, Long> room = bySite(eligible);
    Map<String, Long> held = bySite(holders);
    boolean isCountRight =
        words.length == 1
            ? isEnough(holders.size(), Math.min(wanted, eligible.size()))
            : room.entrySet().stream()
                .allMatch(
                    site ->
                        isEnough(
                            held.getOrDefault(site.getKey(), 0L),
                            Math.min(wanted, site.getValue())));
    if (!isCountRight) {
      return "the number of copies is wrong";
    }
    return held.size() < Math.min(wanted, room.size()) ? "the copies are at too few sites" : null;
  }

  /** Demand only adds copies. */
  private boolean isEnough(long copies, long wanted) {
    return copies == wanted || (copies > wanted && get("PLACEMENT").equals("demand"));
  }

  private static Map<String, Long> bySite(List<Node> nodes) {
    return nodes.stream()
        .collect(Collectors.groupingBy(node -> node.part.profile().site(), Collectors.counting()));
  }
}
