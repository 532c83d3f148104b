package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.member.Atlas;
import io.anabranch.engine.member.Lag;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.member.Self;
import io.anabranch.engine.ordered.OrderedShard;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.peer.LinkState;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.scope.Profile;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The members, their coming and going, and manual syncing with them. */
final class MemberCommands {
  private MemberCommands() {}

  static void members(Call call) {
    Cluster cluster = call.node.cluster();
    Self self = cluster.self();
    List<Member> members = new ArrayList<>(cluster.members());
    if (self.isOut()
        && members.stream().noneMatch(each -> each.incarnation() == self.incarnation())) {
      members.add(self.member());
    }
    Reply reply = call.reply;
    reply.array(members.size());
    for (Member member : members) {
      Cluster.Standing standing = cluster.standing(member);
      boolean isOut = standing == Cluster.Standing.SELF && (self.isOut() || self.isRetiring());
      String state = (isOut ? self.status().name() : standing.name()).toLowerCase(Locale.ROOT);
      reply.map(20);
      List.of(
              "name",
              member.name(),
              "address",
              member.address().isDialOnly() ? "dial-only" : member.address().toString(),
              "state",
              state,
              "behind")
          .forEach(reply::bulk);
      reply.integer(cluster.unacknowledgedBy(member));
      writeLag(reply, cluster.lagOf(member));
      writeProfile(reply, cluster.atlas(), member);
      writeLink(reply, cluster.linkStateOf(member));
    }
  }

  static void leave(Call call) {
    Scopes scopes = call.node.cluster().atlas().scopes();
    for (Scope scope : scopes.all()) {
      if (scopes.stateOf(scope) == Scopes.State.ACTIVE
          && scope.rule().primary().equals(call.node.cluster().self().name())) {
        throw CommandException.error(
            "cannot leave: this node is the primary of the scope "
                + scope.name()
                + "; name another with AB.SCOPE ALTER first");
      }
    }
    call.await(false, "cannot leave: ", call.node.cluster().departures().leave());
  }

  static void evict(Call call) {
    requireIn(call);
    Cluster cluster = call.node.cluster();
    if (cluster.self().name().equals(call.quote(1))) {
      throw CommandException.error("a node cannot evict itself; use AB.LEAVE");
    }
    if (!isEvicted(call, call.quote(1))) {
      otherMember(call, 1);
    }
    call.await(true, "", cluster.departures().evict(call.quote(1)));
  }

  static void rejoin(Call call) {
    if (call.count() > 2 || (call.count() == 2 && !call.is(1, "anyway"))) {
      throw CommandException.syntax();
    }
    if (call.count() == 1
        && call.node.cluster().self().isOut()
        && call.node
            .serial()
            .readable(id -> true, OrderedShard.class)
            .anyMatch(OrderedShard::hasUnsharedCommits)) {
      throw CommandException.error(
          "cannot rejoin: this node has committed writes of an ordered scope that no member is known to have, and another may have committed since. Export them and join with an empty folder; AB.REJOIN ANYWAY risks a fork");
    }
    call.await(true, "cannot rejoin: ", call.node.cluster().departures().rejoin());
  }

  static void peer(Call call) {
    boolean pauses = call.is(1, "pause");
    if (!pauses && !call.is(1, "resume")) {
      throw CommandException.error("expected AB.PEER PAUSE name or AB.PEER RESUME name");
    }
    Cluster cluster = call.node.cluster();
    // A pause outlasts its member, and can be lifted after it too.
    String name =
        cluster.exchanges().isPaused(call.quote(2)) ? call.quote(2) : otherMember(call, 2);
    call.await(
        true,
        "it holds only until a restart, since saving it failed: ",
        cluster.setPaused(name, pauses));
  }

  static void sync(Call call) {
    if (call.count() > 2) {
      throw CommandException.wrongArity(call.commandName());
    }
    requireIn(call);
    // A member that is called "group" is meant by its exact name, unless that is in capitals.
    boolean isGroup =
        call.count() == 2
            && call.is(1, "group")
            && (call.quote(1).equals("GROUP") || !otherNames(call).contains(call.quote(1)));
    List<String> names =
        call.count() == 2 && !isGroup ? List.of(otherMember(call, 1)) : otherNames(call);
    call.await(true, "", call.node.cluster().exchanges().start(names, isGroup));
  }

  static void fetch(Call call) {
    if (call.replica.mode().isSerial()) {
      throw CommandException.error("AB.FETCH is for keys whose scope has MODE merge");
    }
    requireIn(call);
    if (otherNames(call).isEmpty()
        || call.node.cluster().atlas().holders(call.shardId()).size() < 2) {
      call.reply.ok();
    } else {
      call.await(
          true,
          "",
          call.node
              .cluster()
              .questions()
              .fetches()
              .start(call.keyspace.replica(), call.storedName(call.arg(1))));
    }
  }

  /** The argument, which must be the name of a member other than this one. */
  static String otherMember(Call call, int index) {
    String name = call.quote(index);
    if (name.equals(call.node.cluster().self().name())) {
      throw CommandException.error("'" + name + "' is this node; name another member");
    }
    if (!otherNames(call).contains(name) && isEvicted(call, name)) {
      throw CommandException.error(
          "'"
              + name
              + "' was evicted. A link or a bundle of everything tells it so, and AB.REJOIN there lets it in again");
    }
    if (!otherNames(call).contains(name)) {
      throw CommandException.error("no member is named '" + name + "'; AB.MEMBERS lists them");
    }
    return name;
  }

  static boolean isEvicted(Call call, String name) {
    return call.node.cluster().evictions().stream()
        .anyMatch(eviction -> eviction.name().equals(name));
  }

  private static List<String> otherNames(Call call) {
    Cluster cluster = call.node.cluster();
    return cluster.members().stream()
        .map(Member::name)
        .distinct()
        .filter(name -> !name.equals(cluster.self().name()))
        .toList();
  }

  private static void requireIn(Call call) {
    Self self = call.node.cluster().self();
    if (self.isOut()) {
      throw CommandException.error(
          "this node "
              + (self.status() == Self.Status.LEFT ? "has left" : "was evicted from")
              + " its cluster; AB.REJOIN makes it a member again");
    }
  }

  private static void writeProfile(Reply reply, Atlas atlas, Member member) {
    Profile profile = atlas.profileOf(member.incarnation());
    List.of("site", profile.site(), "role", profile.role().label(), "tags").forEach(reply::bulk);
    reply.array(profile.tags().stream().map(Bytes::of).toList());
    reply.bulk("shards");
    reply.integer(atlas.shardsOf(member.incarnation()).stream().filter(atlas::isInUse).count());
  }

  private static void writeLink(Reply reply, LinkState link) {
    Map<String, Long> numbers = new LinkedHashMap<>();
    numbers.put("live", link.isLive() ? 1L : 0L);
    numbers.put("round_trip_ms", link.roundTripMs());
    numbers.put("suspicion", (long) link.suspicion());
    numbers.put("load", link.load());
    numbers.put("bandwidth", link.limit());
    numbers.put("sent_bytes", link.sentBytes());
    numbers.forEach(
        (field, value) -> {
          reply.bulk(field);
          reply.integer(value);
        });
    List.of("through", link.through()).forEach(reply::bulk);
  }

  private static void writeLag(Reply reply, Lag lag) {
    reply.bulk("lag_writes");
    reply.integer(lag.writes());
    reply.bulk("lag_ms");
    reply.integer(lag.ms());
    reply.bulk("ahead_writes");
    reply.integer(lag.aheadWrites());
    reply.bulk("silent_ms");
    reply.integer(lag.silentMs());
    reply.bulk("links");
    reply.array(lag.links().stream().map(Bytes::of).toList());
  }
}
