package io.anabranch.engine.relay;

import io.anabranch.engine.bytes.ByteWriter;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.bytes.TooLargeException;
import io.anabranch.engine.peer.Routes;
import io.anabranch.engine.peer.Tunnels;
import io.anabranch.engine.resp.ReplyBounds;
import io.anabranch.engine.resp.ReplyReader;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** One connection's tunnel to one holder, with the errands that it has yet to answer. */
final class Passage implements Tunnels.Caller {
  private static final Bytes STOP_TRACKING =
      ReplyReader.request(List.of("client", "tracking", "off"));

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

  // Requests that have a reply are numbered from 1.
  private long requested;
  private long answered;
  private long trackingRequest;

  Passage(Relay relay, Routes routes, long holder, Bytes greeting) {
    this.relay = relay;
    this.holder = holder;
    this.greeting = greeting;
    this.tunnel = routes.open(holder, greeting, this);
  }

  /** {@code preface} is a request that gets no reply, or empty. */
  void add(Bytes preface, Errand errand, long nowMs) {
    if (!errand.hint.isEmpty() && relay.isTracked()) {
      unsent.write(errand.hint);
      requested++;
    }
    unsent.write(preface).write(errand.requests);
    requested += errand.requestCount;
    errand.lastRequest = requested;
    errand.markSent(nowMs);
    activeAtMs = sent.isEmpty() ? nowMs : activeAtMs;
    sent.add(errand);
  }

  /** Sends the request that begins or changes tracking, or ends that if it is empty. */
  void track(Bytes request) {
    unsent.write(request.isEmpty() ? STOP_TRACKING : request);
    trackingRequest = ++requested;
  }

  boolean isTrackingConfirmed() {
    return answered >= trackingRequest;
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
    boolean isFirst = true;
    for (int start = 0; start < replies.length(); ) {
      int end = ReplyBounds.end(replies, start);
      Errand errand = sent.peek();
      if (replies.at(start) == '>') {
        relay.listener.onPush(holder, replies.slice(start, end));
      } else {
        answered++;
        if (errand != null && answered == errand.lastRequest) {
          relay.answered(this, sent.remove(), replies.slice(start, end).copy(), isFirst);
          isFirst = false;
        }
      }
      start = end;
    }
  }

  @Override
  public void onEnd(boolean refused) {
    relay.ended(this, refused);
  }

  /** Another holder would send as much, so nothing is tried again. */
  @Override
  public void onOverflow(TooLargeException problem) {
    String reason = "the holder's replies would take " + problem.getMessage() + " at this node";
    while (!sent.isEmpty()) {
      Errand errand = sent.remove();
      String error =
          errand.kind == Errand.Kind.WRITE
              ? "-UNCERTAIN The write may or may not have been made: "
              : "-OOM ";
      relay.answered(this, errand, Bytes.of(error + reason + "\r\n"), false);
    }
    relay.ended(this, false);
  }
}
