package io.anabranch.engine.relay;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.peer.Routes;
import io.anabranch.engine.peer.Tunnels;
import io.anabranch.engine.resp.ReplyBounds;
import java.util.ArrayDeque;
import java.util.Deque;

/** One connection's tunnel to one holder, with the errands that it has yet to answer. */
final class Passage implements Tunnels.Caller {
  final long holder;
  final Bytes greeting;
  final Deque<Errand> sent = new ArrayDeque<>();
  final Tunnels.Near tunnel;
  long activeAtMs;
  boolean closed;

  /** Whether a watch is in force at its far end. */
  boolean watches;

  private final Relay relay;
  private final ByteWriter unsent = new ByteWriter();

  Passage(Relay relay, Routes routes, long holder, Bytes greeting) {
    this.relay = relay;
    this.holder = holder;
    this.greeting = greeting;
    this.tunnel = routes.open(holder, greeting, this);
  }

  /** {@code preface} is a request that gets no reply, or empty. */
  void add(Bytes preface, Errand errand, long nowMs) {
    unsent.write(preface).write(errand.requests);
    errand.markSent(nowMs);
    activeAtMs = sent.isEmpty() ? nowMs : activeAtMs;
    sent.add(errand);
  }

  void flush() {
    if (unsent.size() > 0) {
      tunnel.send(unsent.view());
      unsent.clear();
    }
  }

  @Override
  public void onMarks(Bytes marks) {
    relay.trail.hear(marks);
  }

  @Override
  public void onReplies(Bytes replies) {
    for (int start = 0; start < replies.length(); ) {
      int end = ReplyBounds.end(replies, start);
      Errand errand = sent.peek();
      if (errand != null && --errand.repliesOwed == 0) {
        relay.answered(this, sent.remove(), replies.slice(start, end).copy(), start == 0);
      }
      start = end;
    }
  }

  @Override
  public void onEnd(boolean refused) {
    relay.ended(this, refused);
  }
}
