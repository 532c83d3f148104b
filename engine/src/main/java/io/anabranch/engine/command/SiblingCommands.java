package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.cell.Cell;
import io.anabranch.engine.cell.CellId;
import io.anabranch.engine.cell.CellKind;
import io.anabranch.engine.cell.Version;
import io.anabranch.engine.keyspace.Context;
import io.anabranch.engine.keyspace.Digest;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.member.Member;
import io.anabranch.engine.peer.Cluster;
import io.anabranch.engine.replica.Event;
import io.anabranch.engine.replica.Replica;
import io.anabranch.engine.storage.Job;
import io.anabranch.engine.storage.Shard;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reading all concurrent values of a string, and replacing just those that were read. */
final class SiblingCommands {
  private static final int MAX_SIBLINGS = 1000;
  private static final long COPIES_WITHIN_MS = 4500;

  private SiblingCommands() {}

  static void get(Call call) {
    int replicas = quorum(call, 2, "r");
    if (replicas > 1) {
      Shard shard = call.node.folder().shard(call.shardId());
      Job read =
          call.once(
              () ->
                  call.node
                      .cluster()
                      .questions()
                      .quorums()
                      .read(shard, call.storedName(call.arg(1)), replicas - 1));
      if (read.failure() != null) {
        throw new CommandException("NOQUORUM " + read.failure());
      }
    }
    Cell cell = call.key(1, CellKind.STRING).cell(CellId.STRING);
    call.reply.array(2);
    call.reply.bulk(
        call.replica.mode().isSerial()
            ? serialContext(cell)
            : call.node.contexts(call.shardId()).encode(call.arg(1), Context.of(cell)));
    call.reply.array(cell.siblings());
  }

  static void put(Call call) {
    int copies = quorum(call, 4, "w");
    Key key = call.key(1, CellKind.STRING);
    replace(call, key, call.arg(3));
    if (key.cell(CellId.STRING).all(Version.Value.class).size() > MAX_SIBLINGS) {
      throw CommandException.error(
          "the key has "
              + MAX_SIBLINGS
              + " siblings; write with the context from AB.GET to replace them");
    }
    key.announce(Event.SET);
    if (copies == 0) {
      call.reply.ok();
    } else {
      awaitCopies(call, copies);
    }
  }

  static void del(Call call) {
    Key key = call.key(1, CellKind.STRING);
    List<Bytes> before = key.cell(CellId.STRING).siblings();
    replace(call, key, null);
    if (!key.cell(CellId.STRING).siblings().equals(before)) {
      key.announce(key.exists() ? Event.SET : Event.DEL);
    }
    call.reply.ok();
  }

  /**
   * A serial scope cannot keep a value that the context does not cover beside the new one, and so
   * refuses.
   */
  private static void replace(Call call, Key key, @Nullable Bytes value) {
    if (!call.replica.mode().isSerial()) {
      key.replace(context(call), value);
    } else if (key.exists() && !serialContext(key.cell(CellId.STRING)).equals(call.arg(2))) {
      throw new CommandException(
          "CHANGED the key's value is not the one that this context was read with");
    } else if (value == null) {
      key.delete();
    } else {
      key.put(CellId.STRING, value);
    }
  }

  /**
   * Dots would differ between a tentative run and the final one, so it stands for the value itself.
   */
  private static Bytes serialContext(Cell cell) {
    Bytes value = cell.read();
    return value == null ? Bytes.EMPTY : Bytes.of(Digest.of(value));
  }

  /** The number after the letter, which may follow the command's other words; or 0. */
  private static int quorum(Call call, int index, String letter) {
    if (call.count() == index) {
      return 0;
    }
    if (call.count() != index + 2 || !call.is(index, letter)) {
      throw CommandException.syntax();
    }
    if (call.replica.mode().isSerial()) {
      throw CommandException.error("R and W are for keys whose scope has MODE merge");
    }
    long wanted = call.integer(index + 1, 1, "the number of replicas must be at least 1");
    long holders =
        Math.max(
            1,
            call.node.cluster().atlas().completeHolders(call.shardId()).stream()
                .map(Member::name)
                .distinct()
                .count());
    if (wanted > holders) {
      throw new CommandException(
          "NOQUORUM the key has only "
              + holders
              + (holders == 1 ? " replica" : " replicas")
              + ", so the command was not run");
    }
    if (call.isNested()) {
      throw CommandException.error("a transaction or a script cannot wait for other replicas");
    }
    return (int) wanted;
  }

  private static void awaitCopies(Call call, int wanted) {
    Cluster cluster = call.node.cluster();
    Replica replica = call.keyspace.replica();
    VersionVector written =
        VersionVector.upTo(replica.origin(), replica.clock().get(replica.origin()));
    cluster.requestCopies(replica.shard(), written);
    call.block(
        new Blocked(
            call.deadlineAfter(COPIES_WITHIN_MS),
            true,
            () -> cluster.copies(replica.shard(), written) >= wanted,
            reply -> {
              int copies = cluster.copies(replica.shard(), written);
              if (copies >= wanted) {
                reply.ok();
              } else {
                reply.error(
                    "NOQUORUM only "
                        + copies
                        + " of the "
                        + wanted
                        + " replicas asked for have the write on disk; it was made, and will spread");
              }
            }));
  }

  private static Context context(Call call) {
    Context context = call.node.contexts(call.shardId()).decode(call.arg(1), call.arg(2));
    if (context == null) {
      throw CommandException.error(
          "invalid context: pass the one that AB.GET gave for this key, or an empty string");
    }
    return context;
  }
}
