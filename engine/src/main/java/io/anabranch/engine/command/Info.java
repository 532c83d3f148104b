package io.anabranch.engine.command;

import io.anabranch.engine.demand.Move;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.ClusterClock;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.network.NetworkSettings;
import io.anabranch.engine.network.Overlay;
import io.anabranch.engine.ordered.OrderedShard;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.serial.SerialShard;
import io.anabranch.engine.storage.HeapBudget;
import io.anabranch.engine.storage.Identity;
import io.anabranch.engine.storage.Snapshots;
import io.anabranch.engine.store.Store;
import io.anabranch.engine.strict.StrictShard;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** {@code INFO}, with Redis's field names wherever the meaning is the same. */
final class Info {
  private final Call call;
  private final Node node;
  private final LocalShards shards;
  private final StringBuilder text = new StringBuilder();

  private Info(Call call) {
    this.call = call;
    this.node = call.node;
    this.shards = node.shards();
  }

  static void info(Call call) {
    Info info = new Info(call);
    info.section("Server", info::server);
    info.section("Clients", info::clients);
    info.section("Memory", info::memory);
    info.section("Persistence", info::persistence);
    info.section("Stats", info::stats);
    info.section("Replication", info::replication);
    info.section("Network", info::network);
    info.section(
        "Cluster",
        () ->
            info.field(
                "cluster_enabled",
                call.node.router().scopes().defaultScope().shards() > 1 ? 1 : 0));
    info.section("Keyspace", info::keyspace);
    call.reply.verbatim(info.text.toString());
  }

  private void server() {
    field("redis_version", ConnectionCommands.REDIS_VERSION);
    field("redis_mode", "standalone");
    new TreeMap<>(node.settings().process()).forEach(this::field);
    field("workers", node.host().workers().count());
    field("uptime_in_seconds", node.uptimeMs() / 1000);
    field("uptime_in_days", node.uptimeMs() / 86_400_000);
  }

  private void clients() {
    field("connected_clients", node.sessions().all().size());
    field("maxclients", node.settings().access().maxClients());
    field(
        "blocked_clients",
        node.sessions().all().stream().filter(each -> each.blocked() != null).count());
  }

  private void memory() {
    Cache cache = node.cache();
    long usedBytes = cache != null ? cache.bytes() : sum(Store::liveBytes);
    field("used_memory", usedBytes);
    field("used_memory_human", String.format(Locale.ROOT, "%.2fM", usedBytes / 1048576.0));
    field("maxmemory", node.memory().maxBytes());
    field("maxmemory_policy", node.memory().policy().label());
    HeapBudget heap = node.folder().heap();
    long heapLimit = heap.writableBytes();
    long set = node.memory().maxBytes();
    field("effective_maxmemory", set > 0 ? Math.min(set, heapLimit) : heapLimit);
    field("heap_data", heap.neededBytes());
    field("heap_data_limit", heapLimit);
    field("heap_data_allocated", heap.takenBytes());
    field("used_memory_dataset", sum(Store::entryBytes));
    field("reserved_memory", sum(Store::reservedBytes));
    field("stored_keys", sum(Store::entryCount));
    field("untidy_entries", sum(Store::untidyCount));
    field("fetched_keys", shards.sum(local -> local.shard().replica().overlays().size()));
    field("stray_keys", shards.sum(local -> local.strays().count()));
    if (cache != null) {
      field("cached_keys", cache.size());
      field("cache_hits", cache.hits);
      field("cache_misses", cache.misses);
    }
  }

  private void persistence() {
    field("loading", node.folder().isComplete() ? 0 : 1);
    field("rdb_bgsave_in_progress", node.snapshots().anyMatch(Snapshots::isRunning) ? 1 : 0);
    field("rdb_last_save_time", NodeCommands.lastSavedSeconds(node));
    field(
        "rdb_last_bgsave_status",
        node.snapshots().allMatch(each -> each.lastFailure() == null) ? "ok" : "err");
    field("aof_enabled", 1);
    field("aof_last_write_status", node.folder().health().isFailing() ? "err" : "ok");
    field("aof_current_size", shards.sum(local -> local.shard().log().bytes()));
    field("fsync", node.settings().fsync().name().toLowerCase(Locale.ROOT));
  }

  private void stats() {
    field("total_connections_received", node.sessions().everOpened());
    field("total_commands_processed", node.commandsRun);
    field("total_commands_forwarded", node.commandsForwarded);
    field("command_micros", node.latencies().totalMicros());
    field("commands_by_micros", node.latencies().describe());
    field("conflicts", shards.conflicts());
    field("acl_access_denied_auth", node.denials().failedLogins);
    field("acl_access_denied_cmd", node.denials().deniedCommands);
    field("expired_keys", shards.expiredKeys());
    field("evicted_keys", node.memory().evictedKeys());
    field("messages_dropped", node.cluster().broadcasts().dropped());
    field("pubsub_channels", node.pubSub().all(PubSub.Kind.CHANNEL).names().size());
    field("pubsub_patterns", node.pubSub().all(PubSub.Kind.PATTERN).names().size());
  }

  private void replication() {
    Cluster cluster = node.cluster();
    Identity identity = node.folder().identity();
    field("role", "master");
    field("connected_slaves", 0);
    field("name", cluster.self().name());
    field("cluster", identity == null ? "" : identity.cluster());
    field("format_version", identity == null ? "" : identity.format().version());
    field("membership", cluster.self().status().name().toLowerCase(Locale.ROOT));
    field("members", cluster.members().size());
    ClusterClock.Skew skew = cluster.clock().largestSkew();
    field("clock_correction_ms", cluster.clock().correctionMs());
    field("clock_skew_ms", skew == null ? 0 : skew.aheadMs());
    field("clock_skew_member", skew == null ? "" : skew.member());
    field("evicted_members", cluster.evictions().size());
    field(
        "linked_members",
        cluster.members().stream()
            .filter(each -> cluster.standing(each) == Cluster.Standing.LINKED)
            .count());
    field("origins", shards.sum(local -> local.shard().replica().clock().size()));
    field(
        "shards_held",
        shards.sum(
            local ->
                local.shard().hold().isComplete() && cluster.atlas().isInUse(local.shard().id())
                    ? 1
                    : 0));
    field("shards_loading", shards.sum(local -> local.shard().hold().isComplete() ? 0 : 1));
    field("shards_intake_paused", node.folder().heap().pauses().count());
    field("shards_unreachable", unreachableShards());
    SerialShards serial = node.serial();
    field(
        "shards_halted", serial.readable(id -> true).filter(shard -> shard.halt() != null).count());
    field(
        "shards_stale",
        serial.readable(id -> true, StrictShard.class).filter(StrictShard::isStale).count());
    field(
        "tentative_writes",
        serial.readable(id -> true).mapToLong(SerialShard::tentativeWrites).sum());
    field(
        "tentative_reruns",
        serial.readable(id -> true, OrderedShard.class).mapToLong(OrderedShard::reruns).sum());
    field("catching_up", cluster.isCatchingUp() || !node.folder().merges().isIdle() ? 1 : 0);
    field("bundles_merged", node.folder().merges().completed());
    cluster.traffic().counts().forEach(this::field);
  }

  private void network() {
    Cluster cluster = node.cluster();
    cluster
        .network()
        .parameters()
        .forEach((name, parameter) -> field(name.replace('-', '_'), parameter.get().get()));
    field("write_rate_limit", cluster.throttle().allowed());
    field("writes_delayed", cluster.throttle().delayed());
    field("parallel_sources", cluster.parallelSources());
    Atlas atlas = cluster.atlas();
    String name = cluster.self().name();
    field(
        "shards_by_demand",
        atlas.standingGuests().filter(guest -> guest.name().equals(name)).count());
    for (Move move : Move.values()) {
      field("demand_moves_" + NetworkSettings.labelOf(move), cluster.demand().made(move));
    }
    // An exchange reaches everyone in rounds that grow with the logarithm of the members.
    long rounds = 2L * (Integer.SIZE - Integer.numberOfLeadingZeros(atlas.members().size()));
    long shipMs =
        node.folder().dataShards().stream()
            .mapToLong(shard -> atlas.shipOf(shard.id()).intervalMs())
            .max()
            .orElse(0);
    field(
        "expected_lag_ms",
        shipMs
            + (cluster.network().overlay() == Overlay.LINKS
                ? rounds * cluster.network().syncMs()
                : 0));
    field(
        "shards_shipped_by_interval",
        shards.sum(local -> atlas.shipOf(local.shard().id()).isLive() ? 0 : 1));
  }

  /** Those whose complete holders are all known to be out of reach. */
  private long unreachableShards() {
    Atlas atlas = node.cluster().atlas();
    Set<Member> lost =
        atlas.members().stream()
            .filter(member -> node.cluster().standing(member) == Cluster.Standing.UNREACHABLE)
            .collect(Collectors.toSet());
    return lost.stream()
        .flatMap(member -> atlas.shardsOf(member.incarnation()).stream())
        .distinct()
        .filter(atlas::isInUse)
        .map(atlas::completeHolders)
        .filter(holders -> !holders.isEmpty() && lost.containsAll(holders))
        .count();
  }

  private void keyspace() {
    // It does not wait for a merge's sweep, and so may count part of that merge.
    long keys = shards.sum(local -> local.shard().replica().keyCount(call.keyspace.nowMs()));
    if (keys > 0) {
      // Tools expect the third field; as in Redis, 0 means that there is no estimate.
      field(
          "db0",
          "keys="
              + keys
              + ",expires="
              + sum(store -> store.expiringCount(call.keyspace.nowMs()))
              + ",avg_ttl=0");
    }
  }

  private long sum(ToLongFunction<Store> each) {
    return shards.sum(local -> each.applyAsLong(local.store()));
  }

  private void section(String title, Runnable fields) {
    List<String> names = List.of(title.toLowerCase(Locale.ROOT), "default", "all", "everything");
    if (call.count() == 1
        || IntStream.range(1, call.count())
            .anyMatch(i -> names.stream().anyMatch(name -> call.is(i, name)))) {
      text.append(text.isEmpty() ? "" : "\r\n").append("# ").append(title).append("\r\n");
      fields.run();
    }
  }

  private void field(String name, Object value) {
    text.append(name).append(':').append(value).append("\r\n");
  }
}
