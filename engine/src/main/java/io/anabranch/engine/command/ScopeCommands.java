package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.peer.ScopeChanges;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Rule;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** {@code AB.SCOPE} and {@code AB.WHERE}. */
final class ScopeCommands {
  private static final int MAX_REPLICAS = 1000;

  /** The words that follow a scope's name. */
  private static final class Options {
    @Nullable Bytes prefix;
    int shards = 1;
    boolean deleteWins;
    boolean spreadsSets;
    Rule rule;

    Options(Call call, Rule start, boolean creates) {
      rule = start;
      Set<String> seen = new HashSet<>();
      for (int i = 3; i < call.count(); i++) {
        String option = call.quote(i).toUpperCase(Locale.ROOT);
        if (!seen.add(option)) {
          throw CommandException.error(option + " is given twice");
        }
        if (!creates
            && Set.of("PREFIX", "MODE", "SHARDS", "DELETE-WINS", "SPREAD-SETS").contains(option)) {
          throw CommandException.error(
              option + " is fixed when a scope is created; only REPLICAS and TAGS can be altered");
        }
        i = read(call, option, i);
      }
    }

    /** Returns the index of the option's last word. */
    private int read(Call call, String option, int at) {
      if (option.equals("DELETE-WINS") || option.equals("SPREAD-SETS")) {
        deleteWins |= option.equals("DELETE-WINS");
        spreadsSets |= option.equals("SPREAD-SETS");
        return at;
      }
      if (!Set.of("PREFIX", "MODE", "SHARDS", "REPLICAS", "TAGS").contains(option)) {
        throw CommandException.error(
            "unknown option '"
                + call.quote(at)
                + "'; expected PREFIX, MODE, SHARDS, REPLICAS, TAGS, DELETE-WINS or SPREAD-SETS");
      }
      if (at + 1 == call.count()) {
        throw CommandException.error(option + " needs a value");
      }
      boolean perSite =
          option.equals("REPLICAS") && at + 2 < call.count() && call.is(at + 2, "per-site");
      switch (option) {
        case "PREFIX" -> prefix = call.arg(at + 1).copy();
        case "SHARDS" -> shards = number(call, at, ShardIds.MAX_PER_SCOPE);
        case "REPLICAS" ->
            rule =
                call.is(at + 1, "all")
                    ? new Rule(0, false, rule.tags())
                    : new Rule(number(call, at, MAX_REPLICAS), perSite, rule.tags());
        case "TAGS" ->
            rule =
                new Rule(
                    rule.replicas(),
                    rule.perSite(),
                    call.is(at + 1, "*")
                        ? List.of()
                        : checked("TAGS", () -> Profile.parseTags(call.arg(at + 1).toString())));
        default -> {
          if (!call.is(at + 1, "merge")) {
            throw CommandException.error("MODE must be merge, the only mode in this release");
          }
        }
      }
      return at + (perSite ? 2 : 1);
    }

    private static int number(Call call, int option, int most) {
      String otherwise = call.quote(option).toUpperCase(Locale.ROOT) + " must be from 1 to " + most;
      long value = call.integer(option + 1, 1, otherwise);
      if (value > most) {
        throw CommandException.error(otherwise);
      }
      return (int) value;
    }
  }

  private ScopeCommands() {}

  static void create(Call call) {
    String name = checked("the scope's name", () -> Profile.checkLabel(call.quote(2)));
    Options options = new Options(call, Rule.EVERYWHERE, true);
    Bytes prefix = options.prefix;
    if (prefix == null || prefix.isEmpty() || prefix.length() > Scope.MAX_PREFIX_BYTES) {
      throw CommandException.error(
          "a scope needs a PREFIX of 1 to " + Scope.MAX_PREFIX_BYTES + " bytes");
    }
    if (prefix.startsWith(Scopes.STRAY)) {
      throw CommandException.error("prefixes that begin with " + Scopes.STRAY + " are reserved");
    }
    Scope draft =
        new Scope(
            name,
            prefix,
            ShardIds.first(0, options.deleteWins),
            options.shards,
            options.spreadsSets,
            options.rule,
            call.keyspace.nowMs());
    call.await(true, "", changes(call).create(draft));
  }

  static void alter(Call call) {
    Scope scope = named(call, 2);
    if (scope.number() == 0) {
      throw CommandException.error(
          "the default scope is on every member, since the cluster was founded without --shards or --replicas");
    }
    call.await(
        true, "", changes(call).alter(scope.with(new Options(call, scope.rule(), false).rule)));
  }

  static void drop(Call call) {
    Scope scope = named(call, 2);
    if (scope.prefix().isEmpty()) {
      throw CommandException.error("the default scope cannot be dropped");
    }
    call.await(true, "", changes(call).drop(scope));
  }

  /** A dropped scope is listed for as long as some member has a shard of it. */
  static void list(Call call) {
    Atlas atlas = call.node.cluster().atlas();
    Scopes scopes = atlas.scopes();
    List<Scope> listed =
        scopes.all().stream()
            .filter(
                scope ->
                    scopes.stateOf(scope) == Scopes.State.ACTIVE
                        || (scope.number() != 0
                            && (scopes.stateOf(scope) == Scopes.State.OVERRULED
                                || scope
                                    .shardIds()
                                    .anyMatch(shard -> !atlas.holders(shard).isEmpty()))))
            .sorted(Comparator.comparing(scopes::labelOf))
            .toList();
    call.reply.array(listed.size());
    listed.forEach(scope -> describe(call, atlas, scope));
  }

  /** For a spread set, a member must be named. */
  static void where(Call call) {
    Atlas atlas = call.node.cluster().atlas();
    Scopes.Place place = atlas.scopes().placeOf(call.arg(1));
    if (call.count() != (place.scope().spreadsSets() ? 3 : 2)) {
      throw CommandException.error(
          place.scope().spreadsSets()
              ? "that key is a spread set; name one of its members too"
              : "wrong number of arguments for 'ab.where' command");
    }
    int shard =
        place.scope().spreadsSets()
            ? place.scope().shardOfMember(call.arg(2))
            : Locator.shardOf(place);
    call.reply.array(
        atlas.completeHolders(shard).stream().map(Member::name).distinct().map(Bytes::of).toList());
  }

  /** The argument, which must be the label of a scope that has not been dropped. */
  static Scope named(Call call, int index) {
    Scopes scopes = call.node.cluster().atlas().scopes();
    Scope scope = scopes.labelled(call.quote(index));
    if (scope == null || scopes.stateOf(scope) == Scopes.State.DROPPED) {
      throw CommandException.error(
          "no scope is named '" + call.quote(index) + "'; AB.SCOPE LIST lists them");
    }
    return scope;
  }

  private static void describe(Call call, Atlas atlas, Scope scope) {
    Reply reply = call.reply;
    Rule rule = scope.rule();
    reply.map(13);
    List.of(
            "name",
            atlas.scopes().labelOf(scope),
            "prefix",
            scope.prefix().toString(),
            "state",
            atlas.scopes().stateOf(scope).name().toLowerCase(Locale.ROOT),
            "mode",
            "merge",
            "tags")
        .forEach(reply::bulk);
    reply.array(rule.tags().stream().map(Bytes::of).toList());
    Map<String, Long> numbers = new LinkedHashMap<>();
    numbers.put("shards", (long) scope.shards());
    numbers.put("replicas", (long) rule.replicas());
    numbers.put("per_site", rule.perSite() ? 1L : 0L);
    numbers.put("delete_wins", scope.deleteWins() ? 1L : 0L);
    numbers.put("spread_sets", scope.spreadsSets() ? 1L : 0L);
    numbers.put(
        "shards_here",
        scope
            .shardIds()
            .mapToObj(call.node.folder().shelf()::find)
            .filter(shard -> shard != null && shard.hold().isComplete())
            .count());
    numbers.put("shards_moving", scope.shardIds().filter(atlas::isMoving).count());
    numbers.put("strays_here", call.node.shards().straysOf(scope));
    numbers.forEach(
        (field, value) -> {
          reply.bulk(field);
          reply.integer(value);
        });
  }

  private static ScopeChanges changes(Call call) {
    return call.node.cluster().questions().scopeChanges();
  }

  private static <T> T checked(String what, Supplier<T> parse) {
    try {
      return parse.get();
    } catch (IllegalArgumentException problem) {
      throw CommandException.error(what + " is invalid: " + problem.getMessage());
    }
  }
}
