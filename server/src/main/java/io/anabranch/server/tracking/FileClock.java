package io.anabranch.server.tracking;

import io.anabranch.clocks.Causality;
import io.anabranch.clocks.ForkingClock;
import io.anabranch.clocks.ForkingClock.Pair;
import java.io.IOException;
import java.util.function.Supplier;

/**
 * A copy's clock, of either kind. It puts up with identities that overlap, since a plain copy of a
 * folder duplicates them.
 */
record FileClock<C extends ForkingClock<C>>(ClockKind kind, C clock) {
  /** A join is exempt, so that it stays a way out. */
  private static final int MAX_SHARED_BYTES = 128 << 10;

  FileClock<C> event() {
    return new FileClock<>(kind, clock.event());
  }

  Causality compare(FileClock<?> other) {
    return clock.compare(sameKind(other));
  }

  boolean overlaps(FileClock<?> other) {
    return clock.overlaps(sameKind(other));
  }

  FileClock<C> join(FileClock<?> other) {
    return new FileClock<>(kind, clock.joinOverlapping(sameKind(other)));
  }

  Pair<FileClock<?>> fork() throws IOException {
    return bounded(clock::fork);
  }

  Pair<FileClock<?>> sync(FileClock<?> other) throws IOException {
    return overlaps(other) ? join(other).fork() : bounded(() -> clock.sync(sameKind(other)));
  }

  private Pair<FileClock<?>> bounded(Supplier<Pair<C>> share) throws IOException {
    Pair<C> pair;
    try {
      pair = share.get();
    } catch (IllegalStateException tooDeep) {
      throw new IOException(
          "this copy has been copied "
              + ForkingClock.MAX_DEPTH
              + " times over; join its latest copies into it, or use an earlier one",
          tooDeep);
    }
    if (kind == ClockKind.STAMPS && pair.left().encode().length > MAX_SHARED_BYTES) {
      throw new IOException(
          "the version stamps have grown too large. Join all copies into one, which resets them, and copy it again; tree clocks do not grow like this");
    }
    return new Pair<>(new FileClock<>(kind, pair.left()), new FileClock<>(kind, pair.right()));
  }

  @SuppressWarnings("unchecked") // A lineage includes its kind of clock.
  private C sameKind(FileClock<?> other) {
    return (C) other.clock;
  }
}
