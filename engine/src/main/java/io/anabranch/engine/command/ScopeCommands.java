package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.peer.ScopeChanges;
import io.anabranch.engine.replica.Mode;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Rule;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.serial.SerialShard;
import io.anabranch.engine.storage.Job;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/** {@code AB.SCOPE} and {@code AB.WHERE}. */
final class ScopeCommands {
  private static final long RESUME_WITHIN_MS = 20_000;

  private ScopeCommands() {}

  static void create(Call call) {
    String name = ScopeOptions.checked("the scope's name", () -> Profile.checkLabel(call.quote(2)));
    ScopeOptions options = new ScopeOptions(call, null);
    Bytes prefix = options.prefix;
    if (prefix == null || prefix.isEmpty() || prefix.length() > Scope.MAX_PREFIX_BYTES) {
      throw CommandException.error(
          "a scope needs a PREFIX of 1 to " + Scope.MAX_PREFIX_BYTES + " bytes");
    }
    if (prefix.startsWith(Scopes.STRAY)) {
      throw CommandException.error("prefixes that begin with " + Scopes.STRAY + " are reserved");
    }
    checkRoom(call.node, options.shards);
    Scope draft =
        new Scope(
            name,
            prefix,
            ShardIds.first(0, options.mode, options.deleteWins),
            options.shards,
            options.spreadsSets,
            options.rule(),
            call.keyspace.nowMs());
    call.await(true, "", changes(call).create(draft));
  }

  /** Even an empty shard takes memory, and those of earlier scopes may not all be here yet. */
  private static void checkRoom(Node node, int shards) {
    long awaited =
        node.cluster().atlas().ownedBy(node.cluster().self().name()).stream()
            .filter(id -> node.folder().shelf().find(id) == null)
            .count();
    if (!node.folder().heap().hasRoomForShards(awaited + shards)) {
      throw new CommandException("OOM this node's heap has no room for " + shards + " more shards");
    }
  }

  static void alter(Call call) {
    Scope scope = named(call, 2);
    if (scope.number() == 0) {
      throw CommandException.error(
          "the default scope is on every member, since the cluster was founded without --shards or --replicas");
    }
    call.await(true, "", changes(call).alter(scope, new ScopeOptions(call, scope).alteration()));
  }

  static void drop(Call call) {
    Scope scope = named(call, 2);
    if (scope.prefix().isEmpty()) {
      throw CommandException.error("the default scope cannot be dropped");
    }
    call.await(true, "", changes(call).drop(scope));
  }

  /** It concerns the shards that this node holds. */
  static void resume(Call call) {
    List<Job> jobs =
        serialShards(call, named(call, 2))
            .filter(
                shard ->
                    Optional.ofNullable(shard.halt())
                        .filter(SerialShard.Halt::isResumable)
                        .isPresent())
            .map(SerialShard::resume)
            .toList();
    if (jobs.isEmpty()) {
      throw CommandException.error(
          "no shard of that scope at this node waits for it; AB.SCOPE LIST says what is halted, and why");
    }
    BooleanSupplier isDone = () -> jobs.stream().allMatch(Job::isOver);
    call.block(
        new Blocked(
            call.deadlineAfter(RESUME_WITHIN_MS),
            true,
            isDone,
            reply -> {
              if (isDone.getAsBoolean()) {
                reply.ok();
              } else {
                reply.error(
                    "BEHIND the scope resumes once all its holders have heard of that; start or evict those that are away");
              }
            }));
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
    reply.map(22);
    List.of(
            "name",
            atlas.scopes().labelOf(scope),
            "prefix",
            scope.prefix().toString(),
            "state",
            atlas.scopes().stateOf(scope).name().toLowerCase(Locale.ROOT),
            "mode",
            scope.mode().label(),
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
    numbers.put(
        "tentative_here", serialShards(call, scope).mapToLong(SerialShard::tentativeWrites).sum());
    numbers.put("interval_ms", rule.ship().intervalMs());
    numbers.put(
        "copies_by_demand",
        atlas
            .standingGuests()
            .filter(guest -> ShardIds.scopeNumber(guest.shard()) == scope.number())
            .count());
    numbers.forEach(
        (field, value) -> {
          reply.bulk(field);
          reply.integer(value);
        });
    List.of(
            "ship",
            rule.ship().form().label(),
            "placement",
            rule.followsDemand() ? "demand" : "hash",
            "primary",
            rule.primary(),
            "quorum",
            scope.mode() == Mode.STRICT ? rule.quorum().label() : "",
            "halted",
            serialShards(call, scope)
                .map(SerialShard::halt)
                .filter(Objects::nonNull)
                .map(SerialShard.Halt::reason)
                .findFirst()
                .orElse(""),
            "seated")
        .forEach(reply::bulk);
    reply.array(
        serialShards(call, scope)
            .flatMap(shard -> shard.seated().stream())
            .distinct()
            .sorted()
            .map(Bytes::of)
            .toList());
  }

  private static ScopeChanges changes(Call call) {
    return call.node.cluster().questions().scopeChanges();
  }

  private static Stream<SerialShard> serialShards(Call call, Scope scope) {
    return call.node.serial().readable(id -> ShardIds.scopeNumber(id) == scope.number());
  }
}
