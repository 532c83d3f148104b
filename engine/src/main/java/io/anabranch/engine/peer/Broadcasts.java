package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Bytes;
import java.util.List;
import java.util.function.BiConsumer;

/** Published messages between nodes: over direct links only, at most once, and never stored. */
final class Broadcasts {
  /** A peer that is this far behind misses messages, rather than have them queue up. */
  private static final long MAX_UNSENT_BYTES = 32 << 20;

  BiConsumer<Bytes, Bytes> listener = (channel, message) -> {};

  private long lastNumber;

  void send(List<Link> links, Bytes channel, Bytes message) {
    lastNumber++;
    for (Link link : links) {
      if (!link.isPaused() && link.unsentBytes() < MAX_UNSENT_BYTES) {
        link.send(new Message.Published(lastNumber, channel, message));
      }
    }
  }

  void onPublished(Link link, Message.Published published) {
    if (published.number() > link.lastPublished) {
      link.lastPublished = published.number();
      listener.accept(published.channel(), published.message());
    }
  }
}
