package io.anabranch.engine.strict;

import io.anabranch.clocks.VersionVector;
import io.anabranch.engine.bytes.Bytes;
import io.anabranch.engine.replica.Batch;
import io.anabranch.engine.serial.Performer;
import java.util.List;

/**
 * Requests that have run together, and whose changes were undone again. They count once a quorum
 * has agreed.
 *
 * @param slot the chain's length when they ran
 * @param batch their effects; empty if they changed nothing
 */
record Round(long slot, Bytes batch, List<Request> requests, List<Performer.Result> results) {
  /** Only for a round whose slot is past. Its origin has made no other batch since. */
  boolean isIn(VersionVector clock) {
    return clock.covers(Batch.parse(batch).lastDot());
  }

  void deliver() {
    for (int i = 0; i < requests.size(); i++) {
      requests.get(i).finish(results.get(i));
    }
  }
}
