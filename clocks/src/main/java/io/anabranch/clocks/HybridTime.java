package io.anabranch.clocks;

/**
 * A reading of a {@link HybridClock}. An event's is above those of all its causes, but a higher one
 * does not show a cause. Two replicas may give equal readings; break ties by their names.
 *
 * @param wallMs the latest wall-clock time that the replica had heard of, since 1970
 * @param counter orders the events within that millisecond
 */
public record HybridTime(long wallMs, long counter) implements Comparable<HybridTime> {
  /** Below every reading. */
  public static final HybridTime ZERO = new HybridTime(0, 0);

  /**
   * Checks the parts.
   *
   * @throws IllegalArgumentException if either is negative
   */
  public HybridTime {
    if (wallMs < 0 || counter < 0) {
      throw new IllegalArgumentException("a negative time: " + wallMs + ", " + counter);
    }
  }

  /**
   * The time that {@link #encode} gave these bytes for.
   *
   * @throws MalformedClockException if there is none
   */
  public static HybridTime decode(byte[] bytes) {
    return BitReader.decode(
        bytes, in -> new HybridTime(in.number(), in.number()), HybridTime::encode);
  }

  /** Bytes that sort, unsigned, as the times do. */
  public byte[] encode() {
    return new BitWriter().number(wallMs).number(counter).finish();
  }

  @Override
  public int compareTo(HybridTime other) {
    int byWall = Long.compare(wallMs, other.wallMs);
    return byWall != 0 ? byWall : Long.compare(counter, other.counter);
  }
}
