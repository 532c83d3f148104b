package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.keyspace.Keyspace;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.DataFolder;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import io.anabranch.engine.storage.Snapshots;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.IntSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The node's copies and snapshots. */
final class NodeCommands {
  private NodeCommands() {}

  /**
   * Counts copies on disk beyond the first, the least over shards; so even {@code WAIT 0} waits for
   * one disk.
   */
  static void waitForCopies(Call call) {
    long wanted = Math.max(0, call.integer(1));
    long timeoutMs = call.timeoutMs(2);
    Cluster cluster = call.node.cluster();
    Map<Integer, VersionVector> written = new TreeMap<>();
    call.session.trail.marks().forEach(mark -> written.put(mark.shard(), mark.wrote()));
    written.values().removeIf(dots -> dots.size() == 0);
    Scopes scopes = cluster.atlas().scopes();
    written
        .keySet()
        .removeIf(
            shard -> {
              Scope scope = scopes.ofShard(shard);
              return scope != null && scopes.stateOf(scope) == Scopes.State.DROPPED;
            });
    if (written.isEmpty()) {
      written.put(
          cluster.atlas().usesPlainShard() ? Shard.DATA : Shard.SYSTEM, new VersionVector());
    }
    written.forEach(cluster::requestCopies);
    IntSupplier copies =
        () ->
            written.entrySet().stream()
                .mapToInt(each -> cluster.copies(each.getKey(), each.getValue()))
                .min()
                .orElseThrow();
    long deadlineMs = timeoutMs == 0 ? Long.MAX_VALUE : call.deadlineAfter(timeoutMs);
    Supplier<@Nullable String> obstacle =
        timeoutMs == 0 && !call.isNested() ? obstacleTo(call, written, wanted) : () -> null;
    call.block(
        new Blocked(
            deadlineMs,
            false,
            call.orUntilOut(() -> copies.getAsInt() > wanted || obstacle.get() != null),
            reply -> {
              String reason = copies.getAsInt() > wanted ? null : obstacle.get();
              if (reason == null) {
                reply.integer(Math.max(0, copies.getAsInt() - 1));
              } else {
                reply.error("UNBLOCKED " + reason);
              }
            }));
  }

  /** Gives the reason why a wait for copies can no longer succeed, or null while it can. */
  private static Supplier<@Nullable String> obstacleTo(
      Call call, Map<Integer, VersionVector> written, long wanted) {
    Cluster cluster = call.node.cluster();
    long sinceMs = call.deadlineAfter(0);
    Set<Integer> reachable = new TreeSet<>(written.keySet());
    reachable.removeIf(shard -> cluster.atlas().holders(shard).size() <= wanted);
    return () -> {
      if (cluster.self().isOut() && wanted > 0) {
        return "This node has left its cluster or was evicted, so no more copies can be made";
      }
      Atlas atlas = cluster.atlas();
      for (int shard : written.keySet()) {
        Scope scope = atlas.scopes().ofShard(shard);
        if (scope != null && atlas.scopes().stateOf(scope) == Scopes.State.DROPPED) {
          return "The scope of this connection's writes was dropped";
        }
        if (reachable.contains(shard)
            && Math.max(atlas.holders(shard).size(), atlas.owners(shard).size()) <= wanted) {
          return "Too few members are left that hold this connection's writes";
        }
        if (isLost(
            cluster,
            shard,
            Objects.requireNonNull(written.get(shard)),
            call.deadlineAfter(0) - sinceMs)) {
          return "No member has this connection's writes any more";
        }
      }
      return null;
    };
  }

  /** Each origin's writes may be at another holder, so each is asked about alone. */
  private static boolean isLost(Cluster cluster, int shard, VersionVector dots, long ageMs) {
    return IntStream.range(0, dots.size())
        .mapToObj(i -> VersionVector.upTo(dots.originAt(i), dots.counterAt(i)))
        .anyMatch(write -> cluster.broadcasts().spread().isLost(shard, write, ageMs));
  }

  static void save(Call call) {
    call.await(
        true,
        "the snapshot failed: ",
        call.node.snapshots().map(Snapshots::request).toArray(Job[]::new));
  }

  static void compact(Call call) {
    DataFolder folder = call.node.folder();
    call.node.cluster().dropKeptSpools();
    folder.votes().compact();
    call.await(
        true,
        "the snapshot failed: ",
        folder.shards().stream().map(shard -> shard.snapshots().compact()).toArray(Job[]::new));
  }

  static void bgsave(Call call) {
    if (call.count() > 2 || (call.count() == 2 && !call.is(1, "schedule"))) {
      throw CommandException.syntax();
    }
    boolean running = call.node.snapshots().anyMatch(Snapshots::isRunning);
    if (running && call.count() == 1) {
      throw CommandException.error("Background save already in progress");
    }
    call.node.snapshots().forEach(Snapshots::request);
    call.reply.status(running ? "Background saving scheduled" : "Background saving started");
  }

  /**
   * Every stop syncs the log, so Redis's options change nothing. As there, success has no reply.
   */
  static void shutdown(Call call) {
    for (int i = 1; i < call.count(); i++) {
      if (call.choice(i, List.of("nosave", "save", "now", "force", "abort")).equals("abort")) {
        throw CommandException.error("No shutdown in progress.");
      }
    }
    Runnable shutdown = call.node.settings().access().shutdown();
    if (shutdown == null) {
      throw CommandException.error(
          "this node is part of another program, which decides when it stops");
    }
    call.node.turn().onCommit(shutdown);
    call.session.close();
  }

  static void role(Call call) {
    call.reply.array(3);
    call.reply.bulk("master");
    call.reply.integer(0);
    call.reply.array(0);
  }

  static void lastsave(Call call) {
    call.reply.integer(lastSavedSeconds(call.node));
  }

  static void time(Call call) {
    long nowMs = call.keyspace.nowMs();
    call.reply.array(List.of(Integers.format(nowMs / 1000), Integers.format(nowMs % 1000 * 1000)));
  }

  static void digest(Call call) {
    if (call.count() > 2) {
      throw CommandException.wrongArity(call.commandName());
    }
    Scope only = call.count() == 2 ? ScopeCommands.named(call, 1) : null;
    HeldKeys keys = new HeldKeys(call, scope -> only == null || scope.number() == only.number());
    call.reply.bulk(Digest.of(keys.keyspaces().toArray(Keyspace[]::new)));
  }

  /** Of the shard that has gone longest without a snapshot. */
  static long lastSavedSeconds(Node node) {
    return node.snapshots().mapToLong(Snapshots::lastSavedMs).min().orElse(node.keyspace().nowMs())
        / 1000;
  }
}
