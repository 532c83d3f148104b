package io.anabranch.lab.experiment.shipping;

import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.scope.Ship;
import io.anabranch.lab.cluster.Node;
import io.anabranch.lab.cluster.Rig;
import io.anabranch.lab.experiment.Figures;
import io.anabranch.lab.experiment.Findings;
import io.anabranch.lab.experiment.Table;
import io.anabranch.lab.experiment.Trial;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Chevrotain's workload at 10,000 operations a second: insert 210 keys, give each five values,
 * remove two of each, and remove 52 keys. As there, the keys are a set too, since a key may exist
 * without values.
 */
public final class KeysOfSets {
  private static final int KEYS = 210;
  private static final int VALUES = 5;
  private static final int REMOVED_VALUES = 2;
  private static final int REMOVED_KEYS = 52;
  private static final int OPERATIONS_PER_MS = 10;
  private static final int INTERVAL_MS = 1000;
  private static final String INDEX = Shipped.PREFIX + "keys";
  private static final Content PUBLISHED = new Content(158, 474);

  /**
   * The paper's regions in the order in which it adds replicas: Canada, Britain, Japan, Australia
   * and Brazil are 0 to 4.
   */
  private static final List<Integer> REGIONS = List.of(0, 1, 2, 3, 4, 0, 1, 2, 3, 4);

  /** One way, and only of the right order of size: the paper gives none. */
  private static final int[][] DELAYS_MS = {
    {1}, {45, 1}, {80, 115, 1}, {100, 125, 55, 1}, {65, 95, 135, 155, 1}
  };

  /** The paper spreads operations evenly, and does not say how. */
  private enum Routing {
    BY_KEY,
    IN_TURN,
    /** The removals wait for a session token of each replica. */
    IN_TURN_WITH_TOKENS
  }

  private record Operation(int key, List<List<String>> commands) {}

  private record Content(long keys, long pairs) {}

  private record Outcome(Content content, boolean agrees, long convergeMs, long bytes) {}

  private KeysOfSets() {}

  public static void run(Trial trial, Findings findings) {
    Table table =
        findings.table(
            Figures.of(insertions().size() + removals().size())
                + " operations; deltas and states go once a second",
            "replicas",
            "routing",
            "form",
            "keys",
            "pairs",
            "converged after, ms",
            "KB");
    List<Outcome> seeing = new ArrayList<>();
    List<Outcome> blind = new ArrayList<>();
    for (int replicas : trial.size(List.of(3, 10), List.of(3, 5, 7, 10))) {
      for (Routing routing : Routing.values()) {
        for (Ship.Form form :
            routing == Routing.BY_KEY ? List.of(Ship.Form.values()) : List.of(Ship.Form.OPS)) {
          Outcome outcome = play(trial, replicas, routing, form);
          (routing == Routing.IN_TURN ? blind : seeing).add(outcome);
          table.row(
              replicas,
              NetworkSettings.labelOf(routing),
              form.label(),
              outcome.content.keys,
              outcome.content.pairs,
              outcome.convergeMs,
              outcome.bytes / 1000);
        }
      }
    }
    List<Outcome> all = Stream.concat(seeing.stream(), blind.stream()).toList();
    long agreeing = all.stream().filter(Outcome::agrees).count();
    findings.expect(
        "All replicas end alike",
        agreeing == all.size(),
        "in ",
        agreeing,
        " of ",
        all.size(),
        " runs");
    long intended = seeing.stream().filter(each -> each.content.equals(PUBLISHED)).count();
    findings.expect(
        "They end at 158 keys and 474 pairs, if each removal can see what it removes",
        intended == seeing.size(),
        "in ",
        intended,
        " of ",
        seeing.size(),
        " runs");
    findings.compare(
        "They do so however operations are spread",
        blind.stream().allMatch(each -> each.content.equals(PUBLISHED)),
        "A removal takes only what its replica has seen, and the whole run is about as short as one crossing; the paper does not say how it routes",
        "in turn and without tokens, up to ",
        blind.stream().mapToLong(each -> each.content.pairs).max().orElseThrow(),
        " pairs stay");
    long slowestMs = all.stream().mapToLong(Outcome::convergeMs).max().orElseThrow();
    findings.expect(
        "Converging takes less than the least of the paper's 7 to 22 seconds",
        slowestMs < 7000,
        "at most ",
        slowestMs,
        " ms");
  }

  private static Outcome play(Trial trial, int replicas, Routing routing, Ship.Form form) {
    try (Rig rig = new Rig(trial.seed())) {
      REGIONS.stream().limit(replicas).forEach(region -> rig.joinAt("region" + region));
      rig.setDelays(
          (one, other) ->
              DELAYS_MS[Math.max(REGIONS.get(one), REGIONS.get(other))][
                  Math.min(REGIONS.get(one), REGIONS.get(other))]);
      Shipped scope = new Shipped(rig, form, form == Ship.Form.OPS ? 0 : INTERVAL_MS);
      send(rig, routing, insertions());
      if (routing == Routing.IN_TURN_WITH_TOKENS) {
        List<String> tokens =
            rig.nodes().stream().map(node -> String.valueOf(rig.call(node, "AB.TOKEN"))).toList();
        rig.nodes()
            .forEach(node -> tokens.forEach(token -> rig.call(node, "AB.AFTER", token, "10000")));
      }
      send(rig, routing, removals());
      long convergeMs = scope.convergeMs();
      return new Outcome(
          contentAt(rig, rig.nodes().get(0)), scope.agrees(), convergeMs, scope.bytes());
    }
  }

  private static void send(Rig rig, Routing routing, List<Operation> operations) {
    List<Node> nodes = rig.nodes();
    for (int i = 0; i < operations.size(); i++) {
      Operation operation = operations.get(i);
      rig.pipeline(
          nodes.get((routing == Routing.BY_KEY ? operation.key : i) % nodes.size()),
          operation.commands);
      rig.timeline().run(i % OPERATIONS_PER_MS == 0 ? 1 : 0);
    }
  }

  private static List<Operation> insertions() {
    return Stream.concat(
            IntStream.range(0, KEYS)
                .mapToObj(key -> new Operation(key, List.of(List.of("SADD", INDEX, nameOf(key))))),
            onValues("SADD", VALUES))
        .toList();
  }

  private static List<Operation> removals() {
    return Stream.concat(
            onValues("SREM", REMOVED_VALUES),
            IntStream.range(0, REMOVED_KEYS)
                .mapToObj(
                    key ->
                        new Operation(
                            key,
                            List.of(
                                List.of("SREM", INDEX, nameOf(key)), List.of("DEL", nameOf(key))))))
        .toList();
  }

  private static Stream<Operation> onValues(String command, int perKey) {
    return IntStream.range(0, KEYS * perKey)
        .mapToObj(
            i ->
                new Operation(
                    i / perKey,
                    List.of(List.of(command, nameOf(i / perKey), "value" + i % perKey))));
  }

  /** Pairs are counted under removed keys too, so that none can hide there. */
  private static Content contentAt(Rig rig, Node node) {
    return new Content(
        rig.count(node, "SCARD", INDEX),
        IntStream.range(0, KEYS).mapToLong(key -> rig.count(node, "SCARD", nameOf(key))).sum());
  }

  private static String nameOf(int key) {
    return Shipped.PREFIX + key;
  }
}
