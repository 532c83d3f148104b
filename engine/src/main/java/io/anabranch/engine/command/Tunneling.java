package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.access.Permissions;
import io.anabranch.engine.access.User;
import io.anabranch.engine.bytes.ByteReader;
import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.keyspace.Key;
import io.anabranch.engine.replica.KeyCopy;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.storage.Shard;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a node that forwards, and a holder, tell each other beside clients' commands. */
public final class Tunneling {
  /** Replies with a {@link KeyCopy}, or with nothing if the key is too large. */
  static final Command COPY =
      Command.onKey(
          "ab.copy",
          2,
          Outcome.READS,
          call -> {
            Key key = call.key(1);
            call.reply.bulk(KeyCopy.encode(call.keyspace.replica(), key.name()));
          });

  private Tunneling() {}

  /** Makes a session act as the connection that the greeting describes. */
  public static void greet(Session session, long caller, Bytes greeting) {
    session.forwardedBy = caller;
    ByteReader in = new ByteReader(greeting);
    session.reply().setProtocol(in.readByte() == 3 ? 3 : 2);
    session.becomeTunnel(new User(in.readText(), Permissions.readRights(in)));
  }

  /** Users are not replicated, so the rights travel, for the commands of scripts. */
  @SuppressWarnings("ReferenceEquality") // Equal rights are only encoded again.
  static Bytes greetingOf(Session session) {
    Permissions rights = session.permissions();
    int protocol = session.reply().protocol();
    if (session.greetedWith != rights || session.greeting.at(0) != protocol) {
      session.greeting = greetingOf(session, protocol);
      session.greetedWith = rights;
    }
    return session.greeting;
  }

  static Bytes greetingOf(Session session, int protocol) {
    ByteWriter out = new ByteWriter().writeByte(protocol).writeText(session.userName());
    session.permissions().writeRights(out);
    return out.view().copy();
  }

  /**
   * Sends the node that forwards a RESP3 push, after the replies so far. It goes even if the tunnel
   * is closing. Call it only when all is committed.
   */
  static void push(Session tunnel, Consumer<Reply> message) {
    ByteWriter out = new ByteWriter();
    Reply reply = new Reply(out);
    reply.setProtocol(3);
    message.accept(reply);
    tunnel.wake();
    tunnel.outbox.leaveGap().fill(out.view());
  }

  /** Takes a {@link Relay#PREFACE}; returns null, or when the tunnel's next request may run. */
  static @Nullable BooleanSupplier takePreface(Call call) {
    ByteReader in = new ByteReader(call.arg(1));
    int shard = in.readInt();
    call.session.pinnedShard = in.readBoolean() ? shard : Locator.NONE;
    VersionVector seen = in.readVector();
    Shard own = call.node.folder().shelf().find(shard);
    return own == null || own.replica().clock().covers(seen)
        ? null
        : Router.catchUp(call, own, seen);
  }
}
