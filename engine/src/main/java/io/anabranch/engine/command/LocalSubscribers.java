package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.peer.Broadcasts;
import org.jspecify.annotations.Nullable;

/** This node's subscribers, as those who get the messages that clients publish at any node. */
record LocalSubscribers(PubSub pubSub, @Nullable Cache cache) implements Broadcasts.Listener {
  @Override
  public boolean hasSubscribers(Bytes channel) {
    return pubSub.subscriptionsTo(channel) > 0;
  }

  @Override
  public void deliver(Bytes channel, Bytes message, boolean followsWrites) {
    if (followsWrites && cache != null) {
      cache.outdateAll();
    }
    pubSub.deliver(channel, message);
  }
}
