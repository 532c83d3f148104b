package io.anabranch.server.security;

import io.netty.channel.Channel;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Connections that have yet to show who they are. When it is full the oldest is closed, so that
 * idle ones cannot keep others out. For one thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a socket to close.
public final class Lobby {
  private final int capacity;
  private final Set<Channel> waiting = new LinkedHashSet<>();

  public Lobby(int capacity) {
    this.capacity = capacity;
  }

  public void enter(Channel channel) {
    if (waiting.add(channel) && waiting.size() > capacity) {
      Channel oldest = waiting.iterator().next();
      waiting.remove(oldest);
      oldest.close();
    }
  }

  public void leave(Channel channel) {
    waiting.remove(channel);
  }
}
