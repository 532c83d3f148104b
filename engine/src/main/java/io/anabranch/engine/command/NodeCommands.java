package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.number.Integers;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.storage.Snapshots;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;

/** The node's copies, snapshots and fellow members. */
final class NodeCommands {
  private NodeCommands() {}

  /** Counts copies on disk beyond the first, so even {@code WAIT 0} waits for one disk. */
  static void waitForCopies(Call call) {
    long wanted = Math.max(0, call.integer(1));
    long timeoutMs = call.integer(2, Long.MIN_VALUE, "timeout is not an integer or out of range");
    if (timeoutMs < 0) {
      throw CommandException.error("timeout is negative");
    }
    if (timeoutMs > Long.MAX_VALUE - call.keyspace.nowMs()) {
      throw CommandException.error("timeout is out of range");
    }
    Cluster cluster = call.node.cluster();
    long counter = call.session.lastWrite;
    long nowMs = call.node.host().clock().monotonicMs();
    long deadlineMs =
        timeoutMs == 0 || nowMs + timeoutMs < nowMs ? Long.MAX_VALUE : nowMs + timeoutMs;
    cluster.requestCopies(counter);
    call.block(
        new Blocked(
            deadlineMs,
            false,
            () -> cluster.copies(counter) > wanted,
            reply -> reply.integer(Math.max(0, cluster.copies(counter) - 1))));
  }

  static void save(Call call) {
    Snapshots snapshots = call.node.snapshots();
    long attempt = snapshots.request();
    call.block(
        new Blocked(
            Long.MAX_VALUE,
            true,
            () -> snapshots.attemptsEnded() >= attempt,
            reply -> {
              if (snapshots.attemptsEnded() < attempt) {
                reply.error("ERR the snapshot is not complete yet");
              } else if (snapshots.lastFailure() != null) {
                reply.error("ERR the snapshot failed: " + snapshots.lastFailure());
              } else {
                reply.ok();
              }
            }));
  }

  static void bgsave(Call call) {
    if (call.count() > 2 || (call.count() == 2 && !call.is(1, "schedule"))) {
      throw CommandException.syntax();
    }
    boolean running = call.node.snapshots().isRunning();
    if (running && call.count() == 1) {
      throw CommandException.error("Background save already in progress");
    }
    call.node.snapshots().request();
    call.reply.status(running ? "Background saving scheduled" : "Background saving started");
  }

  static void lastsave(Call call) {
    call.reply.integer(call.node.snapshots().lastSavedMs() / 1000);
  }

  static void time(Call call) {
    long nowMs = call.keyspace.nowMs();
    call.reply.array(List.of(Integers.format(nowMs / 1000), Integers.format(nowMs % 1000 * 1000)));
  }

  static void digest(Call call) {
    call.reply.bulk(Digest.of(call.keyspace));
  }

  static void members(Call call) {
    Cluster cluster = call.node.cluster();
    Reply reply = call.reply;
    reply.array(cluster.members().size());
    for (Member member : cluster.members()) {
      String state = cluster.standing(member).name().toLowerCase(Locale.ROOT);
      reply.map(4);
      List.of(
              "name",
              member.name(),
              "address",
              member.address().toString(),
              "state",
              state,
              "behind")
          .forEach(reply::bulk);
      VersionVector acknowledged = cluster.acknowledgedBy(member);
      reply.integer(
          acknowledged == null ? -1 : dotsLacking(acknowledged, call.keyspace.replica().clock()));
    }
  }

  private static long dotsLacking(VersionVector theirs, VersionVector ours) {
    return IntStream.range(0, ours.size())
        .mapToLong(i -> Math.max(0, ours.counterAt(i) - theirs.get(ours.originAt(i))))
        .sum();
  }
}
