package io.anabranch.engine.command;

import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.MalformedException;
import io.anabranch.engine.relay.Relay;
import io.anabranch.engine.resp.ReplyReader;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Acts on what holders send a forwarded connection beside its replies. */
record HolderPushes(Node node, Session session) implements Relay.Listener {
  /** The first word of a message that a script or a transaction has published at the holder. */
  static final String PUBLISHED = "published";

  @Override
  public void onAsked(int shard, long holder) {
    node.changes().tracking.remote.asked(shard, holder);
  }

  @Override
  public void onPush(long holder, Bytes push) {
    List<?> items = ReplyReader.read(push) instanceof List<?> list ? list : List.of();
    RemoteTracking tracking = node.changes().tracking.remote;
    if (items.size() == 3 && PUBLISHED.equals(items.get(0))) {
      Bytes channel = bytesOf(items.get(1));
      Bytes message = bytesOf(items.get(2));
      node.turn().permanently(() -> PubSubCommands.publish(node, session, channel, message));
    } else if (items.size() != 2 || !Tracking.INVALIDATE.equals(items.get(0))) {
      throw new MalformedException("a holder has pushed an unknown message");
    } else if (items.get(1) instanceof List<?> keys) {
      keys.forEach(key -> tracking.invalidated(session, holder, bytesOf(key)));
    } else {
      tracking.invalidated(session, holder, null);
    }
  }

  @Override
  public void onTrackingLost(long holder) {
    node.changes().tracking.remote.lost(session, holder);
  }

  private static Bytes bytesOf(@Nullable Object item) {
    if (item instanceof String text) {
      return Bytes.of(text);
    }
    throw new MalformedException("a holder has pushed something else for a string");
  }
}
