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

  @Nullable Link source;
  long askedAtMs;
  long uncreditedBytes;

  /** When the source last had nothing that this node lacks. */
  long levelAtMs;

  /** A batch was dropped or skipped, so the source has to go back. */
  boolean broken;

  /** Since when some peer has had more of this origin than its source has; -1 if none has. */
  long starvedSinceMs = -1;

  Feed(long origin) {
    this.origin = origin;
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
