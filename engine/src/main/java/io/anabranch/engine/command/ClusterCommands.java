package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.ShardIds;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.scope.Slots;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/**
 * {@code CLUSTER}, for clients that route by themselves. Redis has one map of slots, so this shows
 * the scope with the most shards. Keys of other scopes are served, or forwarded, wherever they are
 * sent.
 */
final class ClusterCommands {
  /** A stretch of slots, and its complete holders with the one to use first. */
  private record Range(int first, int last, List<Member> holders) {}

  private final Call call;
  private final Cluster cluster;
  private final Atlas atlas;
  private final Scope scope;

  private ClusterCommands(Call call) {
    this.call = call;
    this.cluster = call.node.cluster();
    this.atlas = cluster.atlas();
    Scopes scopes = atlas.scopes();
    this.scope =
        scopes.all().stream()
            .filter(
                each ->
                    scopes.stateOf(each) == Scopes.State.ACTIVE
                        && each.shards() > 1
                        && !each.spreadsSets())
            .max(
                Comparator.comparing((Scope each) -> each.prefix().isEmpty())
                    .thenComparingInt(Scope::shards))
            .orElse(scopes.defaultScope());
  }

  static void keyslot(Call call) {
    call.reply.integer(Slots.of(call.arg(2)));
  }

  static void myid(Call call) {
    call.reply.bulk(idOf(call.node.cluster().self().member()));
  }

  /** Only cluster clients send these, so the connection gets {@code MOVED} from now on. */
  static void takeRedirects(Call call) {
    call.session.takesRedirects = true;
    call.reply.ok();
  }

  /** Throws {@code MOVED} if the map of slots leads to a holder of this shard. */
  static void redirect(Call call, Command command, int shard) {
    ClusterCommands map = new ClusterCommands(call);
    List<Bytes> keys = command.keysIn(call.args(0));
    if (!keys.isEmpty()
        && ShardIds.scopeNumber(shard) == map.scope.number()
        && map.scope.shardOfSlot(Slots.of(keys.get(0))) == shard) {
      List<Member> holders = map.holdersOf(shard);
      if (!holders.isEmpty() && map.isUp(holders.get(0)) && !map.isSelf(holders.get(0))) {
        throw new CommandException(
            "MOVED " + Slots.of(keys.get(0)) + " " + map.endpointOf(holders.get(0)));
      }
    }
  }

  static void info(Call call) {
    ClusterCommands map = new ClusterCommands(call);
    int served =
        map.ranges().stream()
            .filter(range -> map.isUp(range.holders.get(0)))
            .mapToInt(range -> range.last - range.first + 1)
            .sum();
    call.reply.verbatim(
        String.format(
            Locale.ROOT,
            "cluster_state:%s\r\ncluster_slots_assigned:%d\r\ncluster_slots_ok:%d\r\ncluster_slots_pfail:0\r\ncluster_slots_fail:%d\r\ncluster_known_nodes:%d\r\ncluster_size:%d\r\ncluster_current_epoch:0\r\ncluster_my_epoch:0\r\n",
            served == Slots.COUNT ? "ok" : "fail",
            Slots.COUNT,
            served,
            Slots.COUNT - served,
            map.nodes().size(),
            map.ranges().stream().map(range -> range.holders.get(0)).distinct().count()));
  }

  static void slots(Call call) {
    ClusterCommands map = new ClusterCommands(call);
    List<Range> ranges = map.ranges();
    Reply reply = call.reply;
    reply.array(ranges.size());
    for (Range range : ranges) {
      reply.array(2L + range.holders.size());
      reply.integer(range.first);
      reply.integer(range.last);
      for (Member holder : range.holders) {
        reply.array(4);
        reply.bulk(holder.address().host());
        reply.integer(map.portOf(holder));
        reply.bulk(idOf(holder));
        reply.map(0);
      }
    }
  }

  static void shards(Call call) {
    ClusterCommands map = new ClusterCommands(call);
    List<Range> ranges = map.ranges();
    Reply reply = call.reply;
    reply.array(ranges.size());
    for (Range range : ranges) {
      reply.map(2);
      reply.bulk("slots");
      reply.array(2);
      reply.integer(range.first);
      reply.integer(range.last);
      reply.bulk("nodes");
      reply.array(range.holders.size());
      range.holders.forEach(holder -> map.describe(holder, holder.equals(range.holders.get(0))));
    }
  }

  /**
   * Every node is a master here, since each may come first for some slots. One that is down and has
   * none is left out: Lettuce keeps commands queued for a node as long as that is listed.
   */
  static void nodes(Call call) {
    ClusterCommands map = new ClusterCommands(call);
    List<Range> ranges = map.ranges();
    StringBuilder text = new StringBuilder();
    for (Member member : map.nodes()) {
      List<Range> own =
          ranges.stream().filter(range -> range.holders.get(0).equals(member)).toList();
      if (own.isEmpty() && !map.isUp(member)) {
        continue;
      }
      text.append(idOf(member))
          .append(' ')
          .append(map.endpointOf(member))
          .append('@')
          .append(member.address().port());
      text.append(
          map.isSelf(member) ? " myself,master" : map.isUp(member) ? " master" : " master,fail");
      text.append(" - 0 0 0 ").append(map.isUp(member) ? "connected" : "disconnected");
      own.forEach(range -> text.append(' ').append(range.first).append('-').append(range.last));
      text.append('\n');
    }
    call.reply.verbatim(text.toString());
  }

  private static String idOf(Member member) {
    return HexFormat.of().toHexDigits(member.id()).repeat(3).substring(0, 40);
  }

  private void describe(Member holder, boolean isFirst) {
    Reply reply = call.reply;
    reply.map(7);
    List.of("id", idOf(holder), "port").forEach(reply::bulk);
    reply.integer(portOf(holder));
    List.of(
            "ip",
            holder.address().host(),
            "endpoint",
            holder.address().host(),
            "role",
            isFirst ? "master" : "replica",
            "replication-offset")
        .forEach(reply::bulk);
    reply.integer(0);
    List.of("health", isUp(holder) ? "online" : "fail").forEach(reply::bulk);
  }

  private List<Member> nodes() {
    return atlas.members().stream().filter(member -> portOf(member) > 0).toList();
  }

  private List<Range> ranges() {
    return IntStream.range(0, scope.shards())
        .mapToObj(
            index ->
                new Range(
                    scope.firstSlot(index),
                    scope.firstSlot(index + 1) - 1,
                    holdersOf(scope.firstShard() + index)))
        .filter(range -> !range.holders.isEmpty())
        .toList();
  }

  /** Those that are down are left out, unless all are, so that clients fail over. */
  private List<Member> holdersOf(int shard) {
    List<String> owners = atlas.owners(shard);
    List<Member> holders =
        atlas.completeHolders(shard).stream()
            .filter(member -> portOf(member) > 0)
            .sorted(
                Comparator.comparing(
                        (Member member) -> atlas.profileOf(member.incarnation()).role())
                    .thenComparingInt(
                        member ->
                            owners.contains(member.name())
                                ? owners.indexOf(member.name())
                                : owners.size()))
            .toList();
    return holders.stream().anyMatch(this::isUp)
        ? holders.stream().filter(this::isUp).toList()
        : holders;
  }

  private boolean isSelf(Member member) {
    return cluster.standing(member) == Cluster.Standing.SELF;
  }

  private boolean isUp(Member member) {
    return cluster.standing(member) != Cluster.Standing.UNREACHABLE;
  }

  private int portOf(Member member) {
    return atlas.profileOf(member.incarnation()).clientPort();
  }

  private String endpointOf(Member member) {
    return member.address().host() + ":" + portOf(member);
  }
}
