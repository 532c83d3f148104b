package io.anabranch.engine.peer;

import io.anabranch.engine.bytes.Bytes;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Carries the messages with which a strict shard's holders agree. One may be lost, or come twice.
 */
public final class Ballots {
  /**
   * It throws {@link MalformedException} at what it cannot read. The body does not outlast the
   * call.
   */
  public interface Listener {
    void receive(long from, int shard, Bytes body);
  }

  private final LongFunction<@Nullable Link> links;
  private Listener listener = (from, shard, body) -> {};

  Ballots(LongFunction<@Nullable Link> links) {
    this.links = links;
  }

  public void listen(Listener next) {
    listener = next;
  }

  /** Whether this node's own link to a run answers, and is not paused. */
  public boolean reaches(long incarnation, int shard) {
    Link link = links.apply(incarnation);
    return link != null && link.isResponsive() && link.carries(shard);
  }

  /**
   * Sends at once, so that the peer's disk works while this one does; a congested link gets
   * nothing.
   */
  public void send(long incarnation, int shard, Bytes body) {
    Link link = links.apply(incarnation);
    if (link != null && link.carries(shard) && !link.isCongested()) {
      link.send(new Message.Ballot(shard, body));
      link.flush();
    }
  }

  void receive(Link link, Message.Ballot ballot) {
    if (link.carries(ballot.shard())) {
      listener.receive(link.incarnation(), ballot.shard(), ballot.body());
    }
  }
}
