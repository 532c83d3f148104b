package io.anabranch.lab.cluster;

import io.anabranch.engine.format.Format;
import io.anabranch.lab.world.SimulatedProcess;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The operator's own record of the {@code AB.SCOPE} commands that were sent, and of their replies.
 */
final class ScopeRecord {
  /** One command. Until it is answered, it may or may not have been carried out. */
  private static final class Change {
    final String verb;
    final String scope;
    final Map<String, String> options;
    final Node node;
    final SimulatedProcess process;
    final long sentAtMs;
    long answeredAtMs = Long.MAX_VALUE;
    boolean isMade;

    Change(String verb, String scope, Map<String, String> options, Node node) {
      this.verb = verb;
      this.scope = scope;
      this.options = options;
      this.node = node;
      this.process = node.running();
      this.sentAtMs = node.monotonicMs();
    }
  }

  private final LossRecord losses;
  private final ClockRecord clocks;

  /** In the order of sending, without those that were refused. */
  private final List<Change> changes = new ArrayList<>();

  /** Format 1 keeps no time with a rule. */
  private boolean areTimed;

  ScopeRecord(LossRecord losses, ClockRecord clocks) {
    this.losses = losses;
    this.clocks = clocks;
  }

  /** The founder's flags define the default scope. */
  void noteFounder(Node founder) {
    areTimed = founder.part.foundingFormat() != Format.V1;
    int replicas = founder.part.replicas();
    String line = "AB.SCOPE CREATE default REPLICAS " + (replicas == 0 ? "all" : replicas);
    note(founder, List.of(line.split(" ", -1))).accept("OK");
  }

  /** Notes an {@code AB.SCOPE} command that is being sent; the result takes its reply. */
  Consumer<@Nullable Object> note(Node node, List<String> words) {
    Change change =
        new Change(words.get(1), words.size() > 2 ? words.get(2) : "", optionsIn(words), node);
    changes.add(change);
    return reply -> {
      change.answeredAtMs = node.monotonicMs();
      change.isMade = "OK".equals(reply);
      String text = String.valueOf(reply);
      if (!change.isMade
          && !text.contains("change is made")
          && !text.contains("could not be written")) {
        changes.remove(change);
      }
    };
  }

  /** The scopes whose creation was acknowledged, and cannot have been lost. */
  Set<String> surelyCreated() {
    return changes.stream()
        .filter(change -> change.verb.equals("CREATE") && isSure(change))
        .map(change -> change.scope)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  boolean mayBeDropped(String scope) {
    return of(scope).anyMatch(change -> change.verb.equals("DROP"));
  }

  /**
   * Whether a member may ever have committed in an ordered scope, as its primary or for want of
   * one.
   */
  boolean mayCommit(Node node, String scope) {
    Set<String> primaries = given(scope, "PRIMARY");
    return primaries.contains(node.name) || primaries.contains("*");
  }

  /** Every value that the operator has given to an option of a scope of this name. */
  Set<String> given(String scope, String option) {
    return valuesOf(of(scope), option);
  }

  /** Of those, the values that can hold in the end, provided that only one scope has the name. */
  Set<String> standing(String scope, String option) {
    List<Change> all = of(scope).toList();
    return valuesOf(
        all.stream().filter(old -> all.stream().noneMatch(next -> replaces(next, old, option))),
        option);
  }

  /**
   * A change that leaves an option out writes the value that its node had, which may be the old.
   */
  private boolean replaces(Change next, Change old, String option) {
    return isSure(next)
        && next.options.containsKey(option)
        && isBefore(old, next)
        && of(next.scope)
            .filter(other -> !other.options.containsKey(option))
            .allMatch(other -> other.process.equals(next.process) || isBefore(other, next));
  }

  /** Of changes at two nodes the later holds, as far as the clocks can tell which that is. */
  private boolean isBefore(Change one, Change other) {
    return one.process.equals(other.process)
        ? changes.indexOf(one) < changes.indexOf(other)
        : areTimed
            && one.answeredAtMs < other.sentAtMs
            && of(one.scope).allMatch(change -> clocks.spreadMs(change.answeredAtMs) == 0);
  }

  private boolean isSure(Change change) {
    return change.isMade && !losses.mayHaveLost(change.node, change.sentAtMs, change.answeredAtMs);
  }

  private Stream<Change> of(String scope) {
    return changes.stream().filter(change -> change.scope.equals(scope));
  }

  private static Set<String> valuesOf(Stream<Change> some, String option) {
    return some.map(change -> change.options.get(option))
        .filter(Objects::nonNull)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private static Map<String, String> optionsIn(List<String> words) {
    Map<String, String> options =
        new HashMap<>(words.get(1).equals("CREATE") ? PlacementRule.DEFAULTS : Map.of());
    for (int i = 3; i + 1 < words.size(); i++) {
      if (PlacementRule.DEFAULTS.containsKey(words.get(i))) {
        String value = String.join(",", new TreeSet<>(List.of(words.get(i + 1).split(",", -1))));
        boolean isPerSite = i + 2 < words.size() && words.get(i + 2).equals("PER-SITE");
        options.put(words.get(i), isPerSite ? value + " PER-SITE" : value);
      }
    }
    return options;
  }
}
