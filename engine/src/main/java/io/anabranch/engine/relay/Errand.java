package io.anabranch.engine.relay;

import io.anabranch.engine.bytes.Bytes;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One command, or one transaction, for a holder of its shard. */
public final class Errand {
  /** What running it twice, or waiting for it, would mean. */
  public enum Kind {
    /** It may be sent again, to any holder. */
    READ,
    /** It changes nothing, and may take long. */
    SLOW_READ,
    WRITE
  }

  final int shard;
  final Kind kind;
  final Bytes requests;
  final Bytes greeting;
  final Consumer<Bytes> done;
  final int requestCount;

  /** The number, in its tunnel, of the request whose reply counts. */
  long lastRequest;

  Bytes hint = Bytes.EMPTY;
  long number;
  long givesUpAtMs;
  long sentAtMs;
  int tries;
  @Nullable Watching watching;
  @Nullable Watching ticket;
  Bytes ifWatchIsLost = Bytes.EMPTY;
  boolean beginsWatch;
  boolean isPinned;

  private boolean over;

  /**
   * Describes it.
   *
   * @param requests encoded end to end; only the last one's reply counts
   * @param greeting what the holder must know of the connection
   * @param done gets that reply, or an error
   */
  public Errand(
      int shard,
      Kind kind,
      Bytes requests,
      int requestCount,
      Bytes greeting,
      Consumer<Bytes> done) {
    this.shard = shard;
    this.kind = kind;
    this.requests = requests;
    this.requestCount = requestCount;
    this.greeting = greeting;
    this.done = done;
  }

  /** It is for this shard, whichever its key would lead to. */
  public Errand pinned() {
    isPinned = true;
    return this;
  }

  /**
   * It must go through the tunnel that watches; if that has ended, the answer is {@code ifLost}.
   */
  public Errand within(Watching watch, boolean begins, Bytes ifLost) {
    watching = watch;
    beginsWatch = begins;
    ifWatchIsLost = ifLost;
    return this;
  }

  /** It is a tentative write, whose final reply can be asked for {@link #within} this. */
  public Errand leaving(Watching next) {
    ticket = next;
    return this;
  }

  /** A holder that tracks the connection gets this {@code CLIENT CACHING} first. */
  public void hint(Bytes request) {
    hint = request;
  }

  public boolean isOver() {
    return over;
  }

  void markSent(long nowMs) {
    sentAtMs = nowMs;

    tries++;
  }

  void finish(Bytes reply) {
    over = true;
    done.accept(reply);
  }
}
