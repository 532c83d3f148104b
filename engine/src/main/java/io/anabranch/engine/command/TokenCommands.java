package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.storage.Shard;
import java.util.function.Consumer;

/** Session guarantees across nodes: a client takes a token at one, and waits for it at the next. */
final class TokenCommands {
  private TokenCommands() {}

  static void token(Call call) {
    Session session = call.session;
    VersionVector latest = session.seenOthers.copy();
    latest.join(session.seenElsewhere);
    latest.raise(call.keyspace.replica().origin(), session.seenOwn);
    call.reply.bulk(call.node.tokens().encode(Shard.DATA, latest));
  }

  static void after(Call call) {
    VersionVector token = call.node.tokens().decode(Shard.DATA, call.arg(1));
    if (token == null) {
      throw CommandException.error("invalid token: pass one that AB.TOKEN gave in this cluster");
    }
    long deadlineMs = call.deadlineAfter(call.timeoutMs(2));
    VersionVector clock = call.keyspace.replica().clock();
    Session session = call.session;
    Consumer<Reply> answer =
        reply -> {
          if (clock.covers(token)) {
            session.seeElsewhere(token);
            reply.ok();
          } else {
            reply.error("BEHIND this node does not yet have all that the token stands for");
          }
        };
    if (clock.covers(token)) {
      answer.accept(call.reply);
    } else {
      call.block(new Blocked(deadlineMs, true, () -> clock.covers(token), answer));
    }
  }
}
