package io.anabranch.engine.peer;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.replica.Batch;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** One origin's batches on their way in: who sends them, and those that wait for their causes. */
final class Feed {
  final long origin;
  final Deque<Batch> held = new ArrayDeque<>();

  final SourceSelection selection = new SourceSelection();

  @Nullable Link source;
  long chosenAtMs;
  long askedAtMs;
  long uncreditedBytes;

  /** A batch was dropped or skipped, so the source has to go back. */
  boolean broken;

  /** The clock's entry when it was last looked at, and how often it has been asked for since. */
  long applied;

  int retries;

  /** Since when some peer has had more, and none of that has arrived. */
  long wantingSinceMs;

  /** The peer that would not stream it, and is to be asked for a catch-up instead. */
  @Nullable Link farAt;

  /** Whether a peer has weighed the ways since it fell behind, and found a replay cheapest. */
  boolean isWeighed;

  /** A source outside the overlay is kept until then, and until the overlay has got this far. */
  long keptUntilMs;

  long keptFrom;

  /**
   * When the overlay last said that more is on its way, and how much further that may be passed on.
   */
  long promisedAtMs = Long.MIN_VALUE / 2;

  int promiseHops;
  @Nullable Link promiser;

  @Nullable Link shunned;
  long shunnedUntilMs;

  Feed(long origin, long nowMs) {
    this.origin = origin;
    this.wantingSinceMs = nowMs;
  }

  /** The last counter that has arrived. */
  long reach(VersionVector clock) {
    return held.isEmpty() ? clock.get(origin) : held.getLast().last();
  }

  void request(int type, int shard, long number) {
    if (source != null) {
      source.send(new Request(type, shard, origin, number));
    }
  }
}
