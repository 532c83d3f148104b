package io.anabranch.clocks;

/**
 * A clock whose replicas come and go without coordination. Each holds an <em>identity</em>, a part
 * of the seed's, and a record of the events that it has seen.
 *
 * <p>Clocks are immutable, but an identity must have one user: after {@link #event}, {@link #fork},
 * {@link #join} or {@link #sync}, go on only with the results. Only clocks that descend from one
 * seed can be compared or joined.
 *
 * @param <C> the kind of clock
 */
public interface ForkingClock<C extends ForkingClock<C>> {
  /** How often an identity can be halved. It bounds recursion, in decoders too. */
  int MAX_DEPTH = 2048;

  /**
   * Two clocks that have seen the same events, and whose identities do not overlap.
   *
   * @param <C> the kind of clock
   * @param left for the replica whose clock was asked
   * @param right for the other replica
   */
  record Pair<C>(C left, C right) {}

  /**
   * Shares this identity between two replicas.
   *
   * @throws IllegalStateException if it would be halved more than {@link #MAX_DEPTH} times
   */
  Pair<C> fork();

  /**
   * Records an event that no other replica has seen.
   *
   * @throws IllegalStateException if this clock has no identity
   */
  C event();

  /**
   * Makes one replica of two, with the identities and the events of both.
   *
   * @throws IllegalArgumentException if the identities {@linkplain #overlaps overlap}
   */
  default C join(C other) {
    if (overlaps(other)) {
      throw new IllegalArgumentException("the identities overlap, so one was used twice");
    }
    return joinOverlapping(other);
  }

  /**
   * As {@link #join}, to recover from a clock that was duplicated or rolled back. Events that both
   * recorded under the shared identity may have been taken for one another.
   */
  C joinOverlapping(C other);

  /**
   * Has two replicas learn each other's events, and both go on.
   *
   * @throws IllegalArgumentException if the identities {@linkplain #overlaps overlap}
   */
  default Pair<C> sync(C other) {
    return join(other).fork();
  }

  /** Whether both own some part of the seed's identity, which two live clocks never should. */
  boolean overlaps(C other);

  /** Whether this clock has seen every event that the other has. */
  boolean covers(C other);

  /** How this clock's events relate to the other's. Identities play no part. */
  Causality compare(C other);

  /** The bytes that this kind's {@code decode} takes. */
  byte[] encode();
}
