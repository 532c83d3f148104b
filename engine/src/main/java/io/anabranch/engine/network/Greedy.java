package io.anabranch.engine.network;

import java.util.Collection;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** Picks whom to pull from so that few pulls bring everything (Herrmann's group anti-entropy). */
public final class Greedy {
  private Greedy() {}

  /** The first of those with the highest gain; null if none has any. */
  public static <T> @Nullable T best(Collection<T> peers, ToLongFunction<T> gain) {
    T best = null;
    long highest = 0;
    for (T peer : peers) {
      long own = gain.applyAsLong(peer);
      if (own > highest) {
        best = peer;
        highest = own;
      }
    }
    return best;
  }
}
