package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.host.Settings;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Quorum;
import io.anabranch.engine.scope.Rule;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Ship;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The words that follow a scope's name in {@code AB.SCOPE CREATE} and {@code ALTER}. */
final class ScopeOptions {
  private static final int MAX_REPLICAS = 1000;
  private static final List<String> FIXED =
      List.of("PREFIX", "MODE", "SHARDS", "DELETE-WINS", "SPREAD-SETS");
  private static final List<String> ALTERABLE =
      List.of("REPLICAS", "TAGS", "PRIMARY", "QUORUM", "SHIP", "INTERVAL", "PLACEMENT");
  private static final int DEFAULT_INTERVAL_MS = 1000;
  private static final int MAX_INTERVAL_MS = 7 * 86_400_000;

  private enum Placing {
    HASH,
    DEMAND
  }

  @Nullable Bytes prefix;
  Mode mode;
  int shards = 1;
  boolean deleteWins;
  boolean spreadsSets;

  private final Call call;
  private final Set<String> given = new HashSet<>();
  private int replicas;
  private boolean perSite;
  private List<String> tags;
  private String primary;
  private Quorum quorum;
  private Ship.Form form;
  private long intervalMs;
  private boolean followsDemand;

  /** {@code altered} is null for a scope that is being created. */
  ScopeOptions(Call call, @Nullable Scope altered) {
    Rule rule = altered == null ? Rule.EVERYWHERE : altered.rule();
    this.call = call;
    mode = altered == null ? Mode.MERGE : altered.mode();
    replicas = rule.replicas();
    perSite = rule.perSite();
    tags = rule.tags();
    primary = rule.primary();
    quorum = rule.quorum();
    form = rule.ship().form();
    intervalMs = rule.ship().intervalMs();
    followsDemand = rule.followsDemand();

    for (int i = 3; i < call.count(); i++) {
      String option = call.quote(i).toUpperCase(Locale.ROOT);
      if (!FIXED.contains(option) && !ALTERABLE.contains(option)) {
        throw CommandException.error(
            "unknown option '"
                + call.quote(i)
                + "'; expected "
                + String.join(", ", FIXED)
                + ", "
                + String.join(", ", ALTERABLE));
      }
      if (!given.add(option)) {
        throw CommandException.error(option + " is given twice");
      }
      if (altered != null && FIXED.contains(option)) {
        throw CommandException.error(
            option
                + " is fixed when a scope is created; only "
                + String.join(", ", ALTERABLE)
                + " can be altered");
      }
      i = read(option, i);
    }
    requireMode("DELETE-WINS", Mode.MERGE);
    requireMode("SPREAD-SETS", Mode.MERGE);
    requireMode("PRIMARY", Mode.ORDERED);
    requireMode("QUORUM", Mode.STRICT);
    List.of("SHIP", "INTERVAL", "PLACEMENT").forEach(option -> requireMode(option, Mode.MERGE));
    if (given.contains("SHIP") && !given.contains("INTERVAL")) {
      intervalMs = form == Ship.Form.OPS ? 0 : intervalMs == 0 ? DEFAULT_INTERVAL_MS : intervalMs;
    }
    if (intervalMs == 0 && form != Ship.Form.OPS) {
      throw CommandException.error("only SHIP ops can be live, with INTERVAL 0");
    }
    if (followsDemand && replicas == 0) {
      throw CommandException.error(Rule.DEMAND_NEEDS_REPLICAS);
    }
  }

  static <T> T checked(String what, Supplier<T> parse) {
    try {
      return parse.get();
    } catch (IllegalArgumentException problem) {
      throw CommandException.error(what + " is invalid: " + problem.getMessage());
    }
  }

  Rule rule() {
    return new Rule(
        replicas, perSite, tags, primary, quorum, new Ship(form, intervalMs), followsDemand);
  }

  /** Sets the options that were given, and leaves the rest of a rule as it then is. */
  UnaryOperator<Rule> alteration() {
    Rule asked = rule();
    Set<String> named = Set.copyOf(given);
    return current -> {
      Function<String, Rule> source = option -> named.contains(option) ? asked : current;
      return new Rule(
          source.apply("REPLICAS").replicas(),
          source.apply("REPLICAS").perSite(),
          source.apply("TAGS").tags(),
          source.apply("PRIMARY").primary(),
          source.apply("QUORUM").quorum(),
          source.apply(named.contains("INTERVAL") ? "INTERVAL" : "SHIP").ship(),
          source.apply("PLACEMENT").followsDemand());
    };
  }

  /** Returns the index of the option's last word. */
  private int read(String option, int at) {
    if (option.equals("DELETE-WINS") || option.equals("SPREAD-SETS")) {
      deleteWins |= option.equals("DELETE-WINS");
      spreadsSets |= option.equals("SPREAD-SETS");
      return at;
    }
    int value = at + 1;
    if (value == call.count()) {
      throw CommandException.error(option + " needs a value");
    }
    switch (option) {
      case "PREFIX" -> prefix = call.arg(value).copy();
      case "SHARDS" -> shards = number(option, value, ShardIds.MAX_PER_SCOPE);
      case "MODE" -> mode = choice(value, Mode.values(), "MODE must be merge, ordered or strict");
      case "QUORUM" -> quorum = choice(value, Quorum.values(), "QUORUM must be majority or grid");
      case "SHIP" -> form = choice(value, Ship.Form.values(), "SHIP must be ops, deltas or states");
      case "INTERVAL" ->
          intervalMs =
              call.is(value, "0")
                  ? 0
                  : number("INTERVAL, in milliseconds,", value, MAX_INTERVAL_MS);
      case "PLACEMENT" ->
          followsDemand =
              choice(value, Placing.values(), "PLACEMENT must be hash or demand") == Placing.DEMAND;
      case "PRIMARY" ->
          primary =
              call.is(value, "*")
                  ? ""
                  : checked(option, () -> Settings.checkName(call.quote(value)));
      case "TAGS" ->
          tags =
              call.is(value, "*")
                  ? List.of()
                  : checked(option, () -> Profile.parseTags(call.arg(value).toString()));
      default -> {
        boolean saysPerSite = value + 1 < call.count() && call.is(value + 1, "per-site");
        replicas = call.is(value, "all") ? 0 : number(option, value, MAX_REPLICAS);
        perSite = saysPerSite && replicas > 0;
        return saysPerSite ? value + 1 : value;
      }
    }
    return value;
  }

  private <T extends Enum<T>> T choice(int index, T[] choices, String otherwise) {
    return Arrays.stream(choices)
        .filter(choice -> call.is(index, choice.name().toLowerCase(Locale.ROOT)))
        .findAny()
        .orElseThrow(() -> CommandException.error(otherwise));
  }

  private int number(String option, int index, int most) {
    String otherwise = option + " must be from 1 to " + most;
    long value = call.integer(index, 1, otherwise);
    if (value > most) {
      throw CommandException.error(otherwise);
    }
    return (int) value;
  }

  private void requireMode(String option, Mode needed) {
    if (given.contains(option) && mode != needed) {
      throw CommandException.error(option + " needs MODE " + needed.label());
    }
  }
}
