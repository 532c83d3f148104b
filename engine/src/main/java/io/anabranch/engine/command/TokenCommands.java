package io.anabranch.engine.command;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.resp.Reply;
import io.anabranch.engine.scope.Scope;
import io.anabranch.engine.scope.Scopes;
import io.anabranch.engine.storage.Shard;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Session guarantees across nodes: a client takes a token at one, and waits for it at the next. */
final class TokenCommands {
  private TokenCommands() {}

  static void token(Call call) {
    Map<Integer, VersionVector> latest = new TreeMap<>();
    call.session.trail.marks().forEach(mark -> latest.put(mark.shard(), mark.seen()));
    latest.values().removeIf(dots -> dots.size() == 0);
    call.reply.bulk(call.node.tokens().encode(latest));
  }

  static void after(Call call) {
    Map<Integer, VersionVector> token = call.node.tokens().decode(call.arg(1));
    if (token == null) {
      throw CommandException.error("invalid token: pass one that AB.TOKEN gave in this cluster");
    }
    long deadlineMs = call.deadlineAfter(call.timeoutMs(2));
    Node node = call.node;
    Session session = call.session;
    BooleanSupplier isMet =
        () -> token.entrySet().stream().allMatch(each -> has(node, each.getKey(), each.getValue()));
    Consumer<Reply> answer =
        reply -> {
          if (isMet.getAsBoolean()) {
            token.forEach((shard, dots) -> session.trail.of(shard).seeElsewhere(dots));
            Optional.ofNullable(node.cache()).ifPresent(Cache::outdateAll);
            reply.ok();
          } else {
            reply.error("BEHIND this node does not yet have all that the token stands for");
          }
        };
    if (isMet.getAsBoolean()) {
      answer.accept(call.reply);
    } else {
      call.block(new Blocked(deadlineMs, true, call.orUntilOut(isMet), answer));
    }
  }

  /** For a shard that is elsewhere, whether the holder that this node would ask has it. */
  private static boolean has(Node node, int id, VersionVector dots) {
    Shard own = node.folder().shelf().find(id);
    if (own != null && own.hold().isComplete()) {
      return node.cluster().hasOrAsksFor(own, dots);
    }
    Scopes scopes = node.router().scopes();
    Scope scope = scopes.ofShard(id);
    VersionVector theirs = node.cluster().questions().routes().appliedAtHolder(id);
    return scope != null
        && (scopes.stateOf(scope) == Scopes.State.DROPPED
            || (theirs != null && theirs.covers(dots)));
  }
}
